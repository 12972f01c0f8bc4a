// Starts the views, and shows the one that the address names: #overview, #services/ID or #editor.
import { $ } from "./dom.js";
import { openEditor } from "./editor.js";
import { openOverview, startOverview } from "./overview.js";
import { openServices } from "./services.js";

const views = new Map([["overview", openOverview], ["services", openServices], ["editor", openEditor]]);

function route() {
  const [wanted, ...rest] = location.hash.slice(1).split("/");
  const current = views.has(wanted) ? wanted : "overview";
  for (const name of views.keys()) {
    const link = document.querySelector(`nav a[href="#${name}"]`);
    $(`${name}-view`).hidden = name !== current;
    link.ariaCurrent = name === current ? "page" : null;
    if (name === current) document.title = `${link.textContent} · Sluice`;
  }
  // Unlike decodeURIComponent, this takes a mistyped escape as it stands.
  views.get(current)(new URLSearchParams(`id=${rest.join("/")}`).get("id"));
}

addEventListener("hashchange", route);
route();
startOverview();
