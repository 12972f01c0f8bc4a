// The editor's XML view: a text area with line numbers, and the checker's problems on their lines.
import { $, fill, h, refill, sentence } from "./dom.js";

const area = $("xml");

export function showSource(xml) {
  area.value = xml;
  numberLines();
}

function numberLines() {
  refill($("gutter"), area.value.split("\n").length, (count) => Array.from({ length: count }, (_, i) => i + 1).join("\n"));
}

export function showSourceProblems(problems) {
  fill($("marks"), problems.filter(({ line }) => line).map(({ severity, line }) => {
    const mark = h(`i.${severity}`);
    mark.style.setProperty("--at", line);
    return mark;
  }));
  refill($("xml-problems"), problems, () => problems.map(({ severity, message, line, column, row }) => (line
    ? h(`button.problem.${severity}`, { type: "button", onclick: () => goTo(line, column) }, h("strong", `Line ${line}, column ${column}: `), sentence(message))
    : h(`p.problem.${severity}`, h("strong", `Rule ${row}: `), sentence(message)))));
}

function goTo(line, column) {
  const lines = area.value.split("\n");
  const before = lines.slice(0, line - 1).reduce((length, text) => length + text.length + 1, 0);
  // The checker counts characters, and the text area UTF-16 units.
  const at = before + [...(lines[line - 1] ?? "")].slice(0, column - 1).join("").length;
  area.focus();
  area.setSelectionRange(at, at);
  area.scrollTop = (line - 1) * parseFloat(getComputedStyle(area).lineHeight) - area.clientHeight / 2;
}

area.addEventListener("input", numberLines);
area.addEventListener("scroll", () => {
  $("backdrop").style.translate = `0 ${-area.scrollTop}px`;
});
