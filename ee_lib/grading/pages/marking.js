// Save each field as it is typed. Until the server has it, the browser keeps a copy.

const DRAFTS = "ee-lib FOLDER "; // the server fills in which class this is
const PAUSE = 300; // milliseconds without typing, before a save

async function send(change) {
  let response;
  try {
    response = await fetch("save", { method: "POST", body: JSON.stringify(change) });
  } catch {
    response = null;
  }
  if (!response || response.status === 403) {
    throw new Error(
      "Run ee-lib mark again, and open its address. This browser keeps what you typed.",
    );
  }
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

class Row {
  constructor(form) {
    this.form = form;
    this.saved = JSON.parse(form.dataset.row);
    this.fields = [...form.querySelectorAll("input")];
    this.draft = `${DRAFTS}${form.dataset.sheet} ${this.saved.key}`;
    this.queue = Promise.resolve(true);
    const unsent = JSON.parse(localStorage.getItem(this.draft));
    if (unsent) this.saved = unsent.seen;
    for (const field of this.fields) {
      field.value = { ...this.saved, ...unsent?.typed }[field.name].replace(/\n/g, " ");
    }
    if (unsent) this.save();

    form.addEventListener("input", () => {
      this.keep(this.change());
      this.say("…");
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.save(), PAUSE);
    });
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      const onward = form.querySelector("button").dataset.onward;
      if ((await this.save(true)) && onward) location.href = onward;
    });
    form.addEventListener("keydown", (event) => {
      if (event.key !== "Escape" || !form.querySelector(".failed")) return;
      localStorage.removeItem(this.draft);
      location.reload();
    });
  }

  change(confirm = false) {
    const changed = this.fields.filter(
      (field) => field.value.trim() !== this.saved[field.name].replace(/\n/g, " "),
    );
    const typed = Object.fromEntries(changed.map((field) => [field.name, field.value]));
    if (this.saved.attention && (confirm || "mark" in typed)) typed.attention = "";
    return { sheet: this.form.dataset.sheet, name: this.saved.key, seen: this.saved, typed };
  }

  keep(change) {
    if (Object.keys(change.typed).length) localStorage.setItem(this.draft, JSON.stringify(change));
    else localStorage.removeItem(this.draft);
  }

  say(text, failed = false) {
    const output = this.form.querySelector("output");
    output.textContent = text;
    output.classList.toggle("failed", failed);
  }

  // One save at a time, so that an earlier one cannot arrive after a later.
  save(confirm = false) {
    clearTimeout(this.timer);
    this.queue = this.queue.then(async () => {
      const change = this.change(confirm);
      try {
        if (Object.keys(change.typed).length) {
          const row = await send(change);
          for (const column in change.typed) this.saved[column] = row[column];
        }
      } catch (error) {
        this.say(`Not saved. ${error.message}`, true);
        return false;
      }
      this.keep(this.change());
      if (this.form.querySelector("output").textContent || confirm) this.say("Saved");
      return true;
    });
    return this.queue;
  }
}

const rows = [...document.querySelectorAll("form.row")].map((form) => new Row(form));

// What a crash left unsent for other pages. The front page names any that cannot be saved.
async function sendTheRest() {
  const others = Object.keys(localStorage).filter(
    (name) => name.startsWith(DRAFTS) && !rows.some((row) => row.draft === name),
  );
  const notice = document.getElementById("unsent");
  if (!notice) return;
  let sent = false;
  for (const name of others) {
    const change = JSON.parse(localStorage.getItem(name));
    try {
      await send(change);
      localStorage.removeItem(name);
      sent = true;
    } catch (error) {
      const [line, drop] = [document.createElement("p"), document.createElement("button")];
      const typed = Object.values(change.typed).join(", ");
      drop.textContent = "Drop it";
      drop.addEventListener("click", () => {
        localStorage.removeItem(name);
        line.remove();
      });
      line.append(`Not saved for ${change.name}: ${typed}. ${error.message} `, drop);
      notice.append(line);
      notice.hidden = false;
    }
  }
  if (sent) location.reload();
}

document.addEventListener("click", async (event) => {
  const link = event.target.closest("nav a");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if ((await Promise.all(rows.map((row) => row.save()))).every(Boolean)) location.href = link.href;
});

// A mark has no letters, so they are free as keys there. After typing they may be a stray comment.
let typing = false;
document.addEventListener("input", () => (typing = true));
document.addEventListener("keydown", (event) => {
  const field = event.target.closest("input");
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (field && (typing || field.name !== "mark" || !/^[a-z]$/.test(event.key))) return;
  const pane = document.querySelector("[data-scroll]");
  const scroll = pane && { j: 1, k: -1 }[event.key];
  const target = [...document.querySelectorAll("[data-key]")].find(
    (element) => element.dataset.key === event.key,
  );
  if (scroll) pane.scrollBy(0, (scroll * pane.clientHeight) / 2);
  target?.click();
  if (scroll || target) event.preventDefault();
});

document.querySelector("[autofocus]")?.select();
sendTheRest();
