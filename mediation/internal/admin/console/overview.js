// The overview: totals and charts from /api/status, the state of the configuration, and the endpoints.
import { get, latest, poll, post } from "./api.js";
import { refreshCallers } from "./callers.js";
import { Chart } from "./chart.js";
import { $, badge, busy, compact, empty, fill, h, meter, notice, number, plural, refill, scroller, span, toast } from "./dom.js";

const historyLength = 120;
const trafficChart = new Chart($("traffic-chart"), { accepted: "Accepted", refused: "Refused", shadowed: "Shadowed" });
const slotsChart = new Chart($("slots-chart"), { slots: "In use" });

let scope = "";
let previous = null;
let samples = [];
let loadedAt = null;

export function openOverview(service) {
  if (service !== scope) [scope, previous, samples] = [service, null, []];
  $("scope").value = scope;
  refreshStatus();
  refreshLists();
}

// The status is polled in every view, to keep the charts' history and the alerts current.
export function startOverview() {
  poll(1000, refreshStatus);
  poll(1000, () => document.hidden || $("overview-view").hidden || refreshLists());
}

const refreshLists = () => Promise.all([refreshCallers(scope), refreshEndpoints()]);

const refreshStatus = latest(() => get("status", { service: scope }), showStatus, (error) => {
  if (error.status === 404 && scope) {
    toast(error.message);
    scope = "";
    if (!$("overview-view").hidden) location.replace("#overview");
    return;
  }
  showConnection("bad", error.status ? "No access" : "Disconnected");
  showAlerts([["error", error.message, error.status ? "" : "What you see is from before. Trying again every second."]]);
});

function showConnection(tone, text) {
  $("connection").className = `state ${tone}`;
  refill($("connection"), text, String);
}

function showAlerts(alerts) {
  refill($("alerts"), alerts.filter(Boolean), (list) => list.map(([severity, title, text, details]) =>
    notice(severity, h("strong", title), " ", text, details && h("pre", { tabindex: 0 }, details))));
}

function showStatus(status) {
  const { configuration, store } = status;
  showConnection(status.stopping ? "warn" : "good", status.stopping ? "Shutting down" : "Live");
  showAlerts([
    store.problem && ["error", "The shared store is out of use.", "Limits follow --on-store-error until it is back.", store.problem],
    configuration.errors.length > 0 && ["error", "The last reload failed.", "The configuration from before goes on serving.",
      configuration.errors.map((d) => d.detail).join("\n")],
  ]);
  if (configuration.loadedAt !== loadedAt) {
    loadedAt = configuration.loadedAt;
    refreshScopes();
    dispatchEvent(new Event("configurationchange"));
  }
  sample(status);
  showTiles(status);
  showCharts(status);
  showSlots(status.slots);
  showConfiguration(status);
}

// sample adds a bar for each second since the last status. After a pause, they share its mean.
function sample(status) {
  const seconds = previous ? (new Date(status.time) - new Date(previous.time)) / 1000 : 0;
  if (previous && seconds >= 0 && seconds < 0.5) return;
  if (seconds > 0) {
    const bars = Math.round(seconds);
    // A total that has fallen means a restart, or a reload that removed a throttle.
    const rate = (name) => Math.max(0, status.counts[name] - previous.counts[name]) / bars;
    const bar = { accepted: rate("accepted"), refused: rate("rejected"), shadowed: rate("shadowed"), slots: status.slots.used };
    samples = [...samples, ...Array(Math.min(bars, historyLength)).fill(bar)].slice(-historyLength);
  }
  previous = status;
}

function showTiles({ counts, slots }) {
  const total = (n) => (n < 1e6 ? number(n) : compact(n));
  const decided = counts.accepted + counts.rejected + counts.shadowed;
  const share = decided ? `${number((100 * counts.rejected) / decided)}% of decisions` : "since the start";
  const tiles = {
    accepted: [total(counts.accepted), "since the start"],
    refused: [total(counts.rejected), counts.shadowed ? `${share}; ${total(counts.shadowed)} shadowed` : share],
    slots: slots.problem ? ["–", "the store cannot say"]
      : slots.limits ? [number(slots.used), `of ${number(slots.capacity)}`] : ["–", "no concurrency limit"],
    latency: counts.answered
      ? [span((1000 * counts.seconds) / counts.answered), `${total(counts.answered)} answered, ${total(counts.serverErrors)} with 5xx`]
      : ["–", "no request yet"],
  };
  for (const [name, [value, note]] of Object.entries(tiles)) {
    refill($(`tile-${name}`), value, String);
    refill($(`note-${name}`), note, String);
  }
  $("legend-shadowed").hidden = !counts.shadowed;
}

function showCharts({ counts, slots }) {
  const bars = [...Array(historyLength - samples.length), ...samples];
  const sum = (name) => samples.reduce((total, bar) => total + bar[name], 0);
  const title = (i) => (i === historyLength - 1 ? "Just now" : `${span((historyLength - 1 - i) * 1000)} ago`);
  const ticks = [[0, "2 min ago"], [0.5, "1 min ago"], [1, "now"]];
  let hint = empty("Waiting for requests", "They appear here as the throttles decide on them.");
  if (counts.accepted + counts.rejected + counts.shadowed > 0) {
    hint = empty("Waiting for more requests", samples.length < historyLength
      ? "The chart starts when you open it. Earlier ones are in the totals above." : "There were none in the last two minutes.");
  } else if (counts.answered > 0) {
    hint = empty("No request has met a throttle", "Requests are being answered. ", "Services shows which throttles are on their path.");
  }
  trafficChart.show({
    bars, ticks, title, least: 4, hint: sum("accepted") + sum("refused") + sum("shadowed") === 0 && hint,
    label: `Over the last two minutes, ${number(sum("accepted"))} accepted and ${number(sum("refused"))} refused`,
  });
  $("slots-chart").hidden = !slots.limits || Boolean(slots.problem);
  slotsChart.show({ bars, ticks, title, least: 2, label: `${slots.used} of ${slots.capacity} slots are in use` });
}

function showSlots(status) {
  refill($("slots"), status, ({ problem, limits, fullest }) => {
    if (problem) return empty("The store cannot say", problem);
    if (!limits) return empty("No concurrency limit", "MaximumConcurrentAccess in a policy bounds the requests that are in progress at once.");
    return scroller("Concurrency limits", [
      h("ul.list", fullest.map((s) => h("li",
        h("div", h("span", s.throttle, " ", h("span.note", s.shared ? "several services" : s.service)), h("b", `${number(s.used)} / ${number(s.capacity)}`)),
        meter(s.used < s.capacity ? "slots" : "refused", s.used, s.capacity)))),
      limits > fullest.length && h("p.more.note", `The fullest ${fullest.length} of ${number(limits)}.`),
    ]);
  });
}

function showConfiguration({ configuration: c, store }) {
  const facts = [
    ["Source", c.path],
    ["Loaded", new Date(c.loadedAt).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" })],
    ["Services", number(c.services)],
    ["Reloads", number(c.reloads) + (c.failedReloads ? `, and ${number(c.failedReloads)} failed` : "")],
    ["Counters", { memory: "In memory", redis: "In Redis", custom: "In a custom store" }[store.kind] + (store.errors ? `, ${plural(store.errors, "error")}` : "")],
  ];
  refill($("config"), facts, () => h("dl.facts", facts.map(([name, value]) => [h("dt", name), h("dd", value)])));
  refill($("config-problems"), c.warnings, (warnings) => warnings.length > 0 && h("details.notice.warning",
    h("summary", plural(warnings.length, "warning")), h("pre", { tabindex: 0 }, warnings.map((d) => d.detail).join("\n"))));
}

const refreshScopes = latest(() => get("services", { limit: 1000 }), ({ items }) => {
  const ids = new Set([...items.map((service) => service.id), scope]);
  ids.delete("");
  fill($("scope"), new Option("All services", ""), [...ids].map((id) => new Option(id, id)));
  $("scope").value = scope;
}, () => (loadedAt = null));

const refreshEndpoints = latest(() => get("endpoints", { limit: 50 }), (page) => {
  refill($("endpoints-note"), page.total, (total) => total > page.items.length && `${page.items.length} of ${number(total)}, failing ones first`);
  refill($("endpoints"), page.items, (items) => (items.length === 0
    ? empty("No endpoints", "This configuration names no backend.")
    : scroller("Endpoints", h("ul.list", items.map((e) => h("li",
      h("div", e.name, h("div.note", e.address)), badge(e.state, { active: "good", timeout: "warn" }[e.state] ?? "bad")))))));
}, () => {}); // The status has the same failure, and shows it.

$("scope").addEventListener("change", () => {
  location.hash = `overview/${encodeURIComponent($("scope").value)}`;
});

$("reload").addEventListener("click", () => busy($("reload"), async () => {
  try {
    const configuration = await post("reload");
    toast(`Reloaded: ${plural(configuration.services, "service")}.`);
  } finally {
    await refreshStatus();
  }
}));
