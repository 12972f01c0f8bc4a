// The simulation beside the editor. It runs again whenever the policy or the scenario changes.
import { latest, post } from "./api.js";
import { Chart } from "./chart.js";
import { $, badge, debounce, fill, h, notice, number, refill, span, table } from "./dom.js";

const chart = new Chart($("simulation-chart"), { accepted: "Accepted", refused: "Refused" });
const fields = $("scenario").elements;
const outcomes = {
  "": ["Accepted", "good"], rate: ["Over the limit", "bad"], prohibited: ["Prohibited", "bad"], denied: ["Denied", "bad"], concurrency: ["No free slot", "bad"],
};
let policy = null;

// simulate takes the policy as {xml, form}, or null while it has errors. A very long policy has no form.
export function simulate(checked) {
  policy = checked;
  if (policy) {
    const { maxConcurrent = "1", rows = [] } = policy.form ?? {};
    const roles = rows.filter((row) => row.type === "ROLE").flatMap((row) => row.range.split(",").map((name) => name.trim()));
    const chosen = fields.role.value;
    refill(fields.role, roles, () => [...roles.map((name) => new Option(name, name, false, name === chosen)), new Option("none", "")]);
    $("role-field").hidden = roles.length === 0;
    $("answer-field").hidden = !Number(maxConcurrent);
  }
  run();
}

const run = latest(async () => {
  if (!policy) throw new Error("Correct the policy’s errors to see what it would do.");
  const wrong = [fields.requests, fields.duration].find((field) => !field.validity.valid);
  if (wrong) throw new Error(`${wrong.ariaLabel} must be a whole number above zero.`);
  const scenario = {
    xml: policy.xml, ip: fields.ip.value, domain: fields.domain.value, role: fields.role.value,
    requests: Number(fields.requests.value), perMs: Number(fields.per.value),
    durationMs: fields.duration.value * fields.unit.value, answerMs: Math.round(fields.answer.value),
  };
  return post("simulate", scenario);
}, showTimeline, (error) => {
  $("simulation").classList.add("stale");
  refill($("simulation-error"), error.message, (text) => notice("warning", text));
});

function showTimeline({ rules, accepted, refused, buckets, bucketMs, runs, moreRuns }) {
  refill($("simulation-error"), "", String);
  Object.assign($("simulation"), { hidden: false, className: "" });
  fill($("simulation-summary"),
    h("p.totals", h("span", h("i.key.accepted"), h("b", number(accepted)), " accepted"), " ", h("span", h("i.key.refused"), h("b", number(refused)), " refused")),
    rules.map((rule) => h("p.note", rule)));
  const total = buckets.length * bucketMs;
  chart.show({
    bars: buckets, ticks: [0, 0.25, 0.5, 0.75, 1].map((at) => [at, span(Math.round(at * total))]),
    title: (i) => `${span(i * bucketMs)} to ${span((i + 1) * bucketMs)}`, label: `Timeline: ${accepted} accepted and ${refused} refused`,
  });
  fill($("simulation-runs"),
    table("Timeline", ["Time", "Outcome", "Requests"], runs.map(({ fromMs, toMs, reason, requests }) =>
      [fromMs === toMs ? span(fromMs) : `${span(fromMs)} – ${span(toMs)}`, badge(...outcomes[reason]), number(requests)])),
    moreRuns && h("p.more.note", `The table has the first ${runs.length} stretches. The chart has all requests.`));
}

$("scenario").addEventListener("input", debounce(run));
$("scenario").addEventListener("submit", (event) => event.preventDefault());
