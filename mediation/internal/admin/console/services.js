// The services: each one's resources, tiers and rules, and the rule that a caller would meet.
import { get, latest, post } from "./api.js";
import { $, badge, busy, debounce, empty, fill, h, notice, number, plural, sentence, table, visible, where } from "./dom.js";
import { editForm } from "./editor.js";

const pageSize = 200;
const mostEditableRules = 500;
let selected = "";

export async function openServices(id) {
  selected = id;
  if (!$("service-list").contains(document.activeElement)) await refreshList();
  selected ||= $("service-list").querySelector("a")?.dataset.id ?? "";
  markSelected();
  fill($("explanation"));
  if (selected) refreshDetail();
}

addEventListener("configurationchange", () => $("services-view").hidden || openServices(selected));

const refreshList = latest(() => get("services", { search: $("service-search").value, limit: pageSize }), ({ items, total }) => {
  const nothing = $("service-search").value
    ? empty("No service matches", "Search for part of a name or a path.")
    : empty("No services", "The configuration has no api, proxy or main sequence, so every request gets 404.");
  fill($("service-list"), items.length === 0 ? nothing : h("div.scroll",
    h("ul", items.map((service) => h("li", h("a.service-link", { href: `#services/${encodeURIComponent(service.id)}`, "data-id": service.id },
      h("span", service.name || service.kind, h("span.note", `${service.kind} · ${service.path || "/"}`)),
      service.throttles.length ? badge(plural(service.throttles.length, "throttle"), "accent") : badge("no throttle"))))),
    total > items.length && h("p.more.note", `${items.length} of ${number(total)}. Search to find the others.`)));
  markSelected();
}, (error) => fill($("service-list"), empty("The services cannot be listed", error.message)));

$("service-search").addEventListener("input", debounce(refreshList));

function markSelected() {
  for (const link of $("service-list").querySelectorAll("a")) link.ariaCurrent = link.dataset.id === selected ? "true" : null;
}

const refreshDetail = latest(() => get("service", { id: selected }), (service) => {
  $("explain-card").hidden = service.throttles.length === 0;
  fill($("service-detail"),
    h("section.card",
      h("div.card-head",
        h("div", h("h2.service-name", service.name || service.kind),
          h("p.note", `${service.kind} at ${service.path || "/"}${service.port ? ` on port ${service.port}` : ""} · `, where(service.at))),
        h("a", { href: `#overview/${encodeURIComponent(service.id)}` }, "Live traffic")),
      service.resources.length > 0 && resourceTable(service.resources)),
    service.tiers.length > 0 && tierCard(service.tiers),
    service.throttles.map((throttle, position) => throttleCard(service, throttle, position)),
    service.throttles.length === 0 && h("section.card", empty("No throttle is on this service’s path",
      "Every request passes. Draft a policy in the ", h("a", { href: "#editor" }, "policy editor"), ", and put it in a <throttle>.")));
}, (error) => {
  $("explain-card").hidden = true;
  fill($("service-detail"), h("section.card", empty("This service cannot be shown", error.message)));
});

function resourceTable(resources) {
  const tiered = resources.some((resource) => resource.tier);
  const secured = resources.some((resource) => resource.auth);
  const headings = ["Resource", "Methods", tiered && "Tier", tiered && "Allowance", secured && "Token"];
  return table("Resources", headings.filter(Boolean), resources.map((resource) => [
    h("bdi.mono", resource.pattern || "/*"), resource.methods.join(", ") || "any",
    ...(tiered ? [resource.tier && badge(resource.tier, "accent"), resource.allowance] : []),
    ...(secured ? [resource.auth === "None" ? "not needed" : "required"] : []),
  ]));
}

function tierCard(tiers) {
  return h("section.card", h("div.card-head", h("h2", "Subscription tiers")),
    table("Subscription tiers", ["Tier", "Allowance", "Applications"],
      tiers.map((tier) => [badge(tier.name, "accent"), tier.allowance, tier.applications.join(", ") || h("span.note", "none")])));
}

function throttleCard(service, throttle, position) {
  const rules = h("div");
  const query = { service: service.id, position };
  const showRules = latest((search) => get("limits", { ...query, search, limit: pageSize }), ({ items, total }) => {
    fill(rules, items.length === 0 ? empty(throttle.rules ? "No rule matches" : "No fixed rules") : ruleTable(throttle, items),
      total > items.length && h("p.more.note", `${items.length} of ${number(total)}. Search to find the others.`));
  }, (error) => fill(rules, notice("error", error.message)));
  showRules("");

  const search = h("input", { type: "search", "aria-label": `Search the rules of ${throttle.name}`, placeholder: "Search rules" });
  search.addEventListener("input", debounce(() => showRules(search.value)));
  const edit = h("button.small", { type: "button" }, "Open in editor");
  edit.addEventListener("click", () => busy(edit, async () => editForm(formOf((await get("limits", { ...query, limit: mostEditableRules })).items))));
  const refusals = throttle.shadow ? `${number(throttle.shadowed)} shadowed` : `${number(throttle.rejected)} refused`;
  return h("section.card",
    h("div.card-head",
      h("div", h("h2", `Throttle “${throttle.name}” `, throttle.shadow && badge("shadow mode: refuses nothing", "warn")),
        h("p.note", `${throttle.kind} · `, where(throttle.at), ` · ${number(throttle.accepted)} accepted, ${refusals}`)),
      h("div.row", throttle.rules > 12 && search, throttle.kind === "throttle" && throttle.rules <= mostEditableRules && edit)),
    rules);
}

function allowance(rule) {
  if (rule.access === "Deny") return badge("denied", "bad");
  return rule.limit ? rule.allowance : badge("no limit", "good");
}

const ruleName = (rule) => [h("bdi.mono", rule.name), h("span.note", rule.kind)];

function ruleTable(throttle, rules) {
  return table(`Rules of ${throttle.name}`, ["Rule", "Allowance", "One counter for", "Written at"],
    rules.map((rule) => [ruleName(rule), allowance(rule), rule.per?.replace(/^(?!all )/, "each ") ?? "–", where(rule.at)]));
}

// formOf turns the rules of a running <throttle> back into the editor's form.
function formOf(rules) {
  const isSlots = (rule) => rule.kind === "concurrency";
  return {
    maxConcurrent: String(rules.find(isSlots)?.limit.count ?? ""),
    rows: rules.filter((rule) => !isSlots(rule)).map(({ name, kind, access, limit }) => ({
      range: kind === "EVERYONE" ? "" : name, type: kind, access,
      count: String(limit?.count ?? ""), unitTime: String(limit?.periodMs ?? ""), prohibit: String(limit?.prohibitMs || ""),
    })),
  };
}

const explain = latest(() => post("explain", { ...Object.fromEntries(new FormData($("explain"))), service: selected }), ({ items: [service] }) => {
  fill($("explanation"), notice("info", "Effective limit: ", h("strong", service.effective), service.note && h("p.note", sentence(service.note))),
    table("Rules that the caller meets", ["Throttle", "Rule", "Allowance", "Why"], service.throttles.flatMap((throttle) =>
      throttle.findings.map(({ rule, why, key }) => [
        [throttle.name, throttle.shadow && h("span.note", "shadow mode")], rule ? ruleName(rule) : "–", rule ? allowance(rule) : "–",
        [sentence(why), key && rule?.limit && h("span.note", "Counted as ", h("bdi.mono", visible(key)))],
      ]))));
}, (error) => fill($("explanation"), notice("error", error.message)));

$("explain").addEventListener("submit", (event) => {
  event.preventDefault();
  explain();
});
