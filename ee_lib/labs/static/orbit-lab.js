// Time series with their events, beside the attractor.
import { testStep } from "./accuracy.js";
import { Attractor } from "./attractor.js";
import { addCanvas } from "./canvas.js";
import { explore, parametersAt, remembered } from "./explorer.js";
import { integrate } from "./integrate.js";
import { drawEventSeries } from "./series.js";
import { describeEnding } from "./text.js";

export function main(config, rhs) {
  const canvas = addCanvas("main");
  const attractor = new Attractor(config, config.shown);
  const solve = remembered((parameters) => integrate(rhs, parameters, config));
  const test = remembered((parameters) => testStep(rhs, parameters, config));

  explore(config, {
    hint: attractor.hint,
    reset: () => attractor.reset(),
    draw(settings) {
      const parameters = parametersAt(config, settings);
      const orbit = solve(parameters);
      attractor.draw(orbit, settings.scale === "log");
      const readout = drawEventSeries(canvas, orbit, config, config.shown, settings);
      return { readout, warning: describeEnding(orbit, config), test: test(parameters) };
    },
  });
}
