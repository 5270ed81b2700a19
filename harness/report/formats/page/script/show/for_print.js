// The commands that make this view for a paper.

import { command } from "../compute/command.js";
import { data } from "../compute/data.js";
import { listed, sentences } from "../compute/number_format.js";
import { disclosure, element, note } from "./dom.js";
import { commandLine } from "./saving.js";
import { state } from "./state.js";

export function forPrint({ analyses }) {
  const start = command(state.view, analyses);
  const { digits, sources } = data.command;
  const titled = (id, title, ...ending) => [
    element("h3", {}, title),
    commandLine(id, sentences(start, ...ending)),
  ];
  return [
    note(
      `Run these where ${listed(sources, Infinity)} can be found. Each figure has its own command beneath it.`,
    ),
    titled("command", "The finding and every table of this view, in LaTeX", digits, "-o report.tex"),
    disclosure(
      "more-commands",
      "A paper's table, and a methods paragraph",
      titled("paper-command", "A table with a row for each problem", digits, "--table paper -o table.tex"),
      titled("methods-command", "A methods paragraph for this view", "--table methods -o methods.tex"),
    ),
  ];
}
