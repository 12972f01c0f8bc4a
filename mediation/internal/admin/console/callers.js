// The table of callers: those being refused and the busiest, or the one that was looked up.
import { get, latest, post } from "./api.js";
import { $, badge, busy, empty, h, meter, number, refill, span, toast, visible } from "./dom.js";

const shown = 50;
let scope = "";
let wanted = "";

// rows keeps each counter's row between polls, so that a click or the focus is never lost to a refresh.
const rows = new Map();

const refresh = latest(
  () => (wanted ? get("caller", { service: scope, key: wanted }) : get("callers", { service: scope, limit: shown })),
  ({ items }) => showCallers(items, wanted
    ? ["Nothing is counted under this key", "It has made no request in the current window. Look up an address, a domain, a user or the value of a key, in full."]
    : ["Nobody is being counted", "Callers appear with their first request, and leave when their window ends."]),
  // When the gateway itself is gone, the page says so, and the last callers stay.
  (error) => error.status && showCallers([], ["The callers cannot be listed", error.message]),
);

export function refreshCallers(service) {
  scope = service;
  return refresh();
}

function showCallers(items, whyEmpty) {
  const refused = items.filter((usage) => usage.refused && !usage.lenient).length;
  const ranking = refused ? `${refused}${refused === shown ? " or more" : ""} being refused` : "Those being refused come first, then the busiest";
  refill($("callers-note"), wanted ? `The counters of ${visible(wanted)}` : ranking, String);
  refill($("callers-empty"), items.length ? null : whyEmpty, (text) => text && empty(...text));

  const body = $("callers");
  const focused = body.contains(document.activeElement) ? document.activeElement : null;
  const current = new Set(items.map((usage) => usage.counter));
  for (const [counter, row] of rows) {
    if (current.has(counter)) continue;
    row.remove();
    rows.delete(counter);
  }
  // Rows keep their places under the pointer, or a click could reset the wrong caller.
  const settled = body.querySelector("td.action:hover") !== null;
  items.forEach((usage, i) => {
    if (!rows.has(usage.counter)) rows.set(usage.counter, body.appendChild(newRow(usage)));
    const row = rows.get(usage.counter);
    if (!settled && body.children[i] !== row) body.insertBefore(row, body.children[i]);
    updateRow(row, usage);
  });
  $("callers-scroll").hidden = items.length === 0;
  if (focused && document.activeElement !== focused) (focused.isConnected ? focused : $("callers-title")).focus({ preventScroll: true });
}

function newRow(usage) {
  const name = usage.key ? visible(usage.key) : "all callers";
  const reset = h("button.small", { type: "button", "aria-label": `Reset ${name} under ${usage.throttle}` }, "Reset");
  reset.addEventListener("click", () => busy(reset, async () => {
    await post("reset", { counter: usage.counter });
    toast(`Reset ${name} under ${usage.throttle}.`);
    await refresh();
  }));
  return h("tr",
    h("td", usage.key ? h("bdi.mono", name) : h("em", "Shared counter"), h("span.note", usage.service)),
    h("td.wide-only"), h("td.wide-only"), h("td"), h("td.action", reset));
}

function updateRow({ cells }, usage) {
  const { rule, used, refused, prohibited, lenient } = usage;
  const place = [usage.shared ? "several services" : usage.service, usage.throttle, rule.name].join(" · ");
  refill(cells[1], [rule.allowance, place], () => [h("span", { title: rule.allowance }, rule.allowance.split(",")[0]), h("span.note", place)]);
  refill(cells[2], [used, rule.limit.count, refused], () =>
    [`${number(used)} / ${number(rule.limit.count)}`, meter(refused ? "refused" : "accepted", used, rule.limit.count)]);
  const left = span(Math.ceil(usage.resetMs / 1000) * 1000);
  refill(cells[3], [refused, prohibited, left, usage.remaining], () => {
    if (!refused) return [badge("Passing", "good"), usage.resetMs > 0 && h("span.note.where", `renews in ${left}`)];
    return [lenient ? badge("Over, but passing", "warn") : badge(prohibited ? "Prohibited" : "Refused", "bad"), h("span.note.where", `${left} left`)];
  });
}

function lookUp(key) {
  wanted = key;
  refresh();
}

$("lookup").addEventListener("submit", (event) => {
  event.preventDefault();
  lookUp($("lookup-key").value.trim());
});
$("lookup-key").addEventListener("input", () => $("lookup-key").value || lookUp(""));
