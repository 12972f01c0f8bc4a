// The policy editor. The draft is a form or XML, and the gateway's checker converts between the two.
import { latest, post } from "./api.js";
import { $, debounce, fill, plural, tabStorage, toast } from "./dom.js";
import { newRow, showFormProblems, showRules } from "./rules.js";
import { simulate } from "./simulation.js";
import { showSource, showSourceProblems } from "./source.js";

const example = {
  maxConcurrent: "",
  rows: [
    { ...newRow(), range: "10.1.1.1 - 10.1.1.30", count: "20", unitTime: "15000", prohibit: "10000" },
    { ...newRow(), range: "*.example.com", type: "DOMAIN", access: "Allow" },
    { ...newRow(), range: "other", count: "5", unitTime: "60000" },
  ],
};

// The draft's source is the shape that was edited last. Merely looking at the other one changes nothing,
// so the comments and layout of pasted XML survive until a rule is edited.
let draft = tabStorage.get("draft") ?? { view: "form", source: "form", form: example, xml: "" };
let earlier = null;
let checked = null;

export function openEditor() {
  showDraft();
  check();
}

// editForm starts a new draft, which Undo can take back.
export function editForm(form) {
  const replaced = structuredClone(draft);
  draft = { view: "form", source: "form", form, xml: "" };
  checked = null;
  offerUndo(replaced);
  location.hash = "editor";
}

function offerUndo(state) {
  earlier = state;
  $("undo").hidden = !state;
}

function showDraft() {
  const isForm = draft.view === "form";
  $("form-pane").hidden = !isForm;
  $("xml-pane").hidden = isForm;
  $("show-form").ariaPressed = String(isForm);
  $("show-xml").ariaPressed = String(!isForm);
  if (isForm) showRules(draft.form, { changed: () => edited("form"), removing: () => offerUndo(structuredClone(draft)) });
  else showSource(draft.xml);
}

function edited(source) {
  draft.source = source;
  checked = null;
  tabStorage.set("draft", draft);
  checkSoon();
}

// convert returns null if the draft was edited meanwhile. That edit brings a check of its own.
async function convert() {
  const asked = JSON.stringify({ [draft.source]: draft[draft.source] });
  const result = await post("policy", JSON.parse(asked));
  return asked === JSON.stringify({ [draft.source]: draft[draft.source] }) ? result : null;
}

function accept(result) {
  if (!result) return;
  checked = result;
  if (result.xml) draft.xml = result.xml;
  if (result.form && draft.view === "xml") draft.form = result.form;
  tabStorage.set("draft", draft);
  const errors = result.problems.filter((problem) => problem.severity === "error").length;
  const warnings = result.problems.length - errors;
  if (errors) showVerdict("bad", plural(errors, "error"));
  else showVerdict(warnings ? "warn" : "good", warnings ? `Valid, ${plural(warnings, "warning")}` : "Valid");
  if (draft.view === "form") showFormProblems(result.problems);
  else showSourceProblems(result.problems);
  simulate(result.valid ? { xml: draft.xml, form: draft.source === "form" ? draft.form : result.form } : null);
}

function showVerdict(tone, text) {
  $("verdict").className = `state ${tone}`;
  fill($("verdict"), text);
}

function checkFailed(error) {
  showVerdict("bad", "Not checked");
  toast(error.message);
}

const check = latest(convert, accept, checkFailed);
const checkSoon = debounce(check);

// isValid checks the draft now. If it has errors, it says so and goes to the first.
async function isValid(purpose) {
  try {
    while (!checked) accept(await convert());
  } catch (error) {
    checkFailed(error);
    return false;
  }
  if (!checked.valid) {
    toast(`Correct the errors before you ${purpose}.`);
    document.querySelector(draft.view === "form" ? '#form-pane [aria-invalid="true"]' : "#xml-problems button")?.focus();
  }
  return checked.valid;
}

async function switchTo(view) {
  if (view === draft.view || !(await isValid("switch"))) return;
  if (view === "form" && draft.source === "xml" && !checked.form) {
    toast("This policy has too many rules for the form. Go on editing it as XML.");
    return;
  }
  draft.view = view;
  showDraft();
  accept(checked);
}

// exportText is UTF-8 wherever it goes, whatever the pasted XML declared.
const exportText = () => draft.xml.replace(/^(\uFEFF?<\?xml[^>]*\sencoding\s*=\s*["'])[^"']*/, "$1UTF-8");

async function copy() {
  if (!(await isValid("copy the policy"))) return;
  try {
    await navigator.clipboard.writeText(exportText());
    toast("Copied the policy.");
  } catch {
    // A page on plain HTTP has no clipboard, except on loopback.
    await switchTo("xml");
    $("xml").select();
    toast(document.execCommand("copy") ? "Copied the policy." : "The browser would not copy. The XML is selected, for you to copy.");
  }
}

async function download() {
  if (!(await isValid("download the policy"))) return;
  const href = URL.createObjectURL(new Blob([exportText()], { type: "application/xml" }));
  Object.assign(document.createElement("a"), { href, download: "throttle-policy.xml" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60e3);
}

$("show-form").addEventListener("click", () => switchTo("form"));
$("show-xml").addEventListener("click", () => switchTo("xml"));
$("copy").addEventListener("click", copy);
$("download").addEventListener("click", download);
$("start-over").addEventListener("click", () => {
  editForm({ maxConcurrent: "", rows: [{ ...newRow(), range: "other" }] });
  openEditor();
});
$("policy").addEventListener("input", () => offerUndo(null));
$("xml").addEventListener("input", () => {
  draft.xml = $("xml").value;
  edited("xml");
});
$("undo").addEventListener("click", () => {
  draft = earlier;
  offerUndo(null);
  showDraft();
  $(`show-${draft.view}`).focus();
  edited(draft.source);
});
