// What every lab does: read the controls, draw, and say in words what was drawn.
import { addButton, Controls } from "./controls.js";
import { followHost } from "./host.js";

/** Wrap a function so that it works again only when its arguments change. */
export function remembered(compute) {
  let key, result;
  return (...inputs) => {
    if (key !== JSON.stringify(inputs))
      [key, result] = [JSON.stringify(inputs), compute(...inputs)];
    return result;
  };
}

/** The model's parameters, with those that have sliders taken from the settings. */
export function parametersAt(config, settings) {
  const parameters = [...config.parameters];
  for (const { key, targets = [] } of config.controls) {
    for (const target of targets) parameters[target] = settings[key];
  }
  return parameters;
}

export function speciesIndex(config, name) {
  return config.species.findIndex((species) => species.name === name);
}

/**
 * Start a lab. `draw(settings)` returns {readout, warning, test}; `reset` forgets the lab's own
 * state. The `test` of the step is a generator, which is run once the reader's hand is at rest.
 */
export function explore(config, { draw, reset, hint = "" }) {
  const byId = (id) => document.getElementById(id);
  const verdicts = new WeakMap();
  let pending, speech, testing;

  function say(readout, warning) {
    byId("readout").textContent = readout;
    Object.assign(byId("warning"), { textContent: warning, hidden: !warning });
    // A screen reader hears the outcome once the reader's hand has come to rest.
    clearTimeout(speech);
    if (document.hasFocus())
      speech = setTimeout(() => (byId("spoken").textContent = `${warning} ${readout}`), 500);
  }

  function runTest(test, finish) {
    const { done, value } = test.next();
    if (done) finish(value);
    else testing = setTimeout(runTest, 0, test, finish);
  }

  function redraw() {
    cancelAnimationFrame(pending);
    if (!byId("panels").clientWidth) return; // folded away; unfolding will resize it
    const { readout, warning, test } = draw(controls.values);
    const finish = (verdict) => {
      verdicts.set(test, verdict);
      if (verdict) say(readout, `${verdict} ${warning}`.trim());
      byId("lab").dataset.tested = true;
    };
    say(readout, warning);
    byId("settings").textContent = controls.describe();
    byId("lab").removeAttribute("aria-busy");
    clearTimeout(testing);
    if (verdicts.has(test)) finish(verdicts.get(test));
    else testing = setTimeout(runTest, 400, test, finish);
  }

  // A drag can fire many times between two frames, and only the last setting matters.
  const controls = new Controls(config, () => {
    byId("lab").setAttribute("aria-busy", "true");
    delete byId("lab").dataset.tested;
    clearTimeout(testing);
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(redraw);
  });
  addButton("actions", "Reset", () => {
    reset?.();
    controls.reset();
  });
  byId("hint").textContent = hint;
  followHost(redraw);
  controls.reset();
  redraw();
  return controls;
}
