// The frame: the token, the choice of view, the keyboard and the polling.

import { ApiError, get, token } from "./api.js";
import { el, show } from "./dom.js";
import { address, addressOf, place } from "./place.js";
import { controlsView } from "./views/controls.js";
import { explainView } from "./views/explain.js";
import { marketView } from "./views/market.js";
import { sessionsView } from "./views/sessions.js";
import { strategiesView } from "./views/strategies.js";
import { field, form, input } from "./widgets.js";

const POLL_MS = 1000;
// Each makes {node, refresh(choices), onKey(key)}; the last is optional.
const VIEWS = new Map([
  ["market", marketView],
  ["strategies", strategiesView],
  ["sessions", sessionsView],
  ["explain", explainView],
  ["controls", controlsView],
]);

const main = document.querySelector("main");
let view = null;
let viewName = "";
let timer = 0;
let polling = false;
let again = false;

function navigate() {
  const { token: given, ...choices } = place();
  if (given) {
    token.set(given);
    history.replaceState(null, "", address(choices));
  }
  if (!token.get()) return askForToken("");
  const name = VIEWS.has(choices.view) ? choices.view : "market";
  if (name !== viewName) {
    viewName = name;
    view = VIEWS.get(name)();
    main.replaceChildren(view.node);
  }
  const links = [...VIEWS.keys()].map((each) =>
    el("a", { href: addressOf(each), "aria-current": each === name && "page" }, each),
  );
  show(document.querySelector("nav"), links);
  poll();
}

function askForToken(problem) {
  view = null;
  viewName = "";
  setLink("locked", "");
  show(document.getElementById("standstill"), "");
  const secret = input("token", { type: "password", required: true });
  function submit(given) {
    token.set(given.token ?? "");
    navigate();
  }
  const help = "It is admin.token in the settings, and the demo prints it. Only this tab keeps it.";
  const content = [el("h3", "Enter the admin token"), el("p", help), field("Token", secret)];
  content.push(el("p.failed", { role: "alert" }, problem), el("button.primary", "Connect"));
  main.replaceChildren(el("div.panel", { id: "gate" }, form(submit, content)));
  secret.focus();
}

function setLink(state, problem) {
  document.body.dataset.link = state;
  show(document.getElementById("link"), state);
  show(document.getElementById("alert"), problem);
}

/** Refresh the visible view. Polls never overlap, and a hidden tab makes none. */
async function poll() {
  clearTimeout(timer);
  again = polling;
  if (polling || !view || document.hidden) return;
  polling = true;
  const polled = view;
  try {
    const [clock, status] = await Promise.all([get("clock"), get("status")]);
    const time = clock.time.slice(0, 19).replace("T", " ");
    show(document.getElementById("clock"), el("b", time), ` ET · ${clock.mode} clock`);
    const notices = status.notices.map((each) => el("div", el("b", each.text), ` ${each.advice}`));
    show(document.getElementById("standstill"), notices);
    await polled.refresh(place());
    setLink("live", "");
  } catch (error) {
    report(error);
  } finally {
    polling = false;
    timer = setTimeout(poll, again ? 0 : POLL_MS);
  }
}

function report(error) {
  if (error.status === 401) {
    token.forget();
    askForToken("The exchange refused that token.");
  } else if (error.status === 0 || error.status === 503) {
    setLink("disconnected", `Disconnected: ${error.message}. The figures are stale. Retrying…`);
  } else {
    setLink("live", error.message);
    if (!(error instanceof ApiError)) throw error;
  }
}

function onKey(event) {
  if (!view || event.ctrlKey || event.metaKey || event.altKey) return;
  if (document.querySelector("dialog")) return;
  if (event.key === "Escape") return document.activeElement.blur();
  if (event.target.matches("input, select")) return;
  const name = [...VIEWS.keys()][event.key - 1];
  if (name) location.hash = addressOf(name);
  else if (view.onKey?.(event.key)) event.preventDefault();
}

addEventListener("hashchange", navigate);
addEventListener("acted", poll);
addEventListener("keydown", onKey);
document.addEventListener("visibilitychange", poll);
navigate();
