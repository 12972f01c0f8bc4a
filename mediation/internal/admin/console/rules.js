// The editor's rows of rules.
import { $, fill, h, sentence } from "./dom.js";

const types = { IP: "IP", DOMAIN: "Domain", ROLE: "Role (tier)", EVERYONE: "Everyone" };
const accesses = { Control: "Control", Allow: "Allow", Deny: "Deny" };
const hints = { IP: "10.1.1.0/24 or other", DOMAIN: "*.example.com", ROLE: "Gold", EVERYONE: "" };

export const newRow = () => ({ range: "", type: "IP", access: "Control", count: "100", unitTime: "60000", prohibit: "" });

// showRules edits the form in place. It calls changed after each edit, and removing before a row goes.
export function showRules(form, { changed, removing }) {
  const restructure = (focusRow) => {
    showRules(form, { changed, removing });
    ($("rules").children[focusRow]?.querySelector("input:enabled, select") ?? $("add-rule")).focus();
    changed();
  };
  fill($("rules"), form.rows.map((row, i) => ruleRow(row, i + 1, changed, () => {
    removing();
    form.rows.splice(i, 1);
    restructure(i);
  })));
  $("no-rules").hidden = form.rows.length > 0;
  $("add-rule").onclick = () => restructure(form.rows.push(newRow()) - 1);
  $("max-concurrent").value = form.maxConcurrent;
  $("max-concurrent").oninput = () => {
    form.maxConcurrent = $("max-concurrent").value;
    changed();
  };
}

function ruleRow(row, position, changed, remove) {
  const controls = {};
  const field = (name, label, control) => {
    controls[name] = Object.assign(control, { name, value: row[name], ariaLabel: `${label}, rule ${position}` });
    control.setAttribute("aria-describedby", `problems-${position}`);
    control.addEventListener("input", () => {
      row[name] = control.value;
      enable();
      changed();
    });
    return h(`label.${name}`, h("span", label), control);
  };
  const enable = () => {
    controls.range.disabled = row.type === "EVERYONE";
    controls.range.placeholder = hints[row.type];
    for (const name of ["count", "unitTime", "prohibit"]) controls[name].disabled = row.access !== "Control";
  };
  const choice = (options) => h("select", Object.entries(options).map(([value, text]) => new Option(text, value)));
  const digits = (placeholder) => h("input", { inputmode: "numeric", autocomplete: "off", placeholder });
  const item = h("li.rule", h("span.note", String(position)),
    field("range", "Range", h("input", { autocomplete: "off", spellcheck: "false", autocapitalize: "off" })),
    field("type", "Type", choice(types)),
    field("access", "Access", choice(accesses)),
    field("count", "Max count", digits()),
    field("unitTime", "Unit time (ms)", digits()),
    field("prohibit", "Prohibit (ms)", digits("none")),
    h("button.quiet", { type: "button", "aria-label": `Remove rule ${position}`, title: "Remove", onclick: remove }, "×"),
    h("div.problems", { id: `problems-${position}` }));
  enable();
  return item;
}

// showFormProblems puts each problem under its row, and marks its field.
export function showFormProblems(problems) {
  for (const box of $("form-pane").querySelectorAll(".problems")) fill(box);
  for (const control of $("form-pane").querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
  for (const { severity, message, row = 0, field, line } of problems) {
    $(`problems-${row}`).append(h(`p.problem.${severity}`, line && `Line ${line} of the XML: `, sentence(message)));
    const control = row ? $("rules").children[row - 1].querySelector(`[name="${field}"]`) : field && $("max-concurrent");
    if (control && severity === "error") control.ariaInvalid = "true";
  }
}
