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
    this.original = { ...this.saved };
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
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const onward = form.querySelector("button").dataset.onward;
      if (onward) go(onward, true);
      else this.save(true);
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

  async send(change) {
    if (!Object.keys(change.typed).length) return;
    const row = await send(change);
    for (const column in change.typed) this.saved[column] = row[column];
  }

  // One save at a time, so that an earlier one cannot arrive after a later.
  save(confirm = false) {
    clearTimeout(this.timer);
    this.queue = this.queue.then(async () => {
      const change = this.change(confirm);
      try {
        await this.send(change);
      } catch (error) {
        // A refused 15 must not leave behind the 1 that was saved on the way to it.
        if ("mark" in change.typed && this.saved.mark !== this.original.mark) {
          const { mark, attention } = this.original;
          await this.send({ ...change, typed: { mark, attention } }).catch(() => {});
          this.keep(this.change());
        }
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

let rows = [];
let typing = false; // whether anything has been typed on this page
let early = null; // while the next page is fetched, the keys that are meant for it

function begin() {
  rows = [...document.querySelectorAll("form.row")].map((form) => new Row(form));
  typing = false;
  document.querySelector("[autofocus]")?.focus();
  document.querySelector("[autofocus]")?.select();
  sendTheRest();
}

// Save, and change the page in place. Loading one would lose the keys typed meanwhile.
async function go(address, confirm = false) {
  if (early) return;
  early = [];
  let keys;
  try {
    if (!(await Promise.all(rows.map((row) => row.save(confirm)))).every(Boolean)) return;
    const response = await fetch(address).catch(() => null);
    if (!response?.ok) return location.assign(address);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    [document.title, document.body] = [page.title, page.body];
    history.pushState(null, "", address);
    scrollTo(0, 0);
    begin();
    keys = early;
  } finally {
    early = null;
  }
  for (const key of keys) {
    if (early) early.push(key);
    else replay(key);
  }
}

function replay(key) {
  const field = document.activeElement.closest("input");
  if (!field) return;
  if (key === "Enter") field.form.requestSubmit();
  else if (key === "Tab") field.form.querySelector(".wide input").focus();
  else if (key === "Backspace") document.execCommand("delete");
  else if (key.length === 1 && !shortcut(key, field))
    document.execCommand("insertText", false, key);
}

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

// A mark has no letters, so they are free as keys there. After typing they may be a stray comment.
function shortcut(key, field) {
  if (field && (typing || field.name !== "mark" || !/^[a-z]$/.test(key))) return false;
  const pane = document.querySelector("[data-scroll]");
  const scroll = pane && { j: 1, k: -1 }[key];
  const target = [...document.querySelectorAll("[data-key]")].find((a) => a.dataset.key === key);
  if (scroll) pane.scrollBy(0, (scroll * pane.clientHeight) / 2);
  target?.click();
  return Boolean(scroll || target);
}

document.addEventListener("input", () => (typing = true));
document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (early?.push(event.key) || shortcut(event.key, event.target.closest("input"))) {
    event.preventDefault();
  }
});
document.addEventListener("click", (event) => {
  const link = event.target.closest("nav a, a[data-key]");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  go(link.href);
});
addEventListener("popstate", () => location.hash || location.reload());

begin();
