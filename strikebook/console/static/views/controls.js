// The operator's controls: halts and openings, relief, the clock, trades and firms.

import { act } from "../actions.js";
import { get, path } from "../api.js";
import { el, show } from "../dom.js";
import { place } from "../place.js";
import { button, field, form, input, panel, select, table, values } from "../widgets.js";

const KILL = ["cancel-others", "cancel-auction-only", "cancel-gtc", "block"];
const STEPS = { "+2 ms": 2, "+1 s": 1000, "+30 s": 30_000, "+5 min": 300_000 };
const LONGEST_ROOT = 6;

export function controlsView() {
  const firms = el("div.scroll");
  async function refresh() {
    const rows = (await get("firms")).firms.map(firmRow);
    show(firms, table(["<Firm", "<Sessions", "<State", ""], rows, "No firm is set up."));
  }
  const node = el(
    "div.controls",
    el("div.column", trading(), clock(), bust(), correction()),
    panel("firms", "Firms", firms),
  );
  return { node, refresh };
}

/** Return the route and the name of a series, a class or, if blank, the market. */
function scopeOf(text = "") {
  const name = text.toUpperCase();
  if (!name) return ["market", "the whole market"];
  return name.length > LONGEST_ROOT
    ? [path`series/${name}`, name]
    : [path`classes/${name}`, `class ${name}`];
}

function trading() {
  const send = (verb, action, body, consequence) => {
    const [route, name] = scopeOf(values(fields).scope);
    const everywhere = route === "market" && "This applies to every series.";
    const target = route === "market" && action === "relief" ? action : `${route}/${action}`;
    return act(`${verb} ${name}`, target, body, consequence ?? everywhere);
  };
  function delay() {
    const { seconds } = values(fields);
    if (!fields.reportValidity()) return;
    send(
      "Delay the opening of",
      "delay-open",
      seconds ? { delay_ms: Math.round(seconds * 1000) } : {},
    );
  }
  function relieve() {
    const { scope, seconds, ...widths } = values(fields);
    send("Grant relief in", "relief", widths);
  }
  const none = { trading_collar: null, legal_width: null, legal_width_multiplier: null };
  const halting = "Quotes and collared orders are cancelled. Trading starts again only by auction.";
  const forcing = "The auction runs without waiting for quotes, and may have no collars.";
  const fields = form(
    () => {},
    field("Series or class; blank for the whole market", input("scope", { value: place().series })),
    el(
      "div.buttons",
      button("Halt", () => send("Halt", "halt", {}, halting), "danger"),
      button("Resume", () => send("Resume", "resume", {})),
      button("Force open", () => send("Force the opening of", "force-open", {}, forcing), "danger"),
    ),
    el(
      "div.buttons",
      field(
        "Delay in seconds",
        input("seconds", { type: "number", min: 0, step: "any", placeholder: "indefinite" }),
      ),
      button("Delay opening", delay),
    ),
    el(
      "div.buttons",
      field("Trading Collar", input("trading_collar")),
      field("Legal width", input("legal_width")),
      field("Multiplier", select("legal_width_multiplier", ["", 1, 2, 3])),
      button("Grant relief", relieve),
      button("End relief", () => send("End relief in", "relief", none)),
    ),
    el("div.buttons", [1, 2, 3].map(circuitBreaker)),
  );
  return panel("trading", "Halts, openings and relief", fields);
}

function circuitBreaker(level) {
  const length = level < 3 ? "15 minutes" : "the rest of the day";
  const consequence = `Every series halts for ${length}. It cannot be undone.`;
  const trip = () =>
    act(`Trip the Level ${level} circuit breaker`, "market/circuit-breaker", { level }, consequence);
  return button(`Level ${level} breaker`, trip, "danger");
}

function clock() {
  const steps = Object.entries(STEPS).map(([label, advance_ms]) =>
    button(label, () => act(`Clock ${label}`, "clock", { advance_ms })),
  );
  async function moveTo({ to }) {
    const now = await get("clock").then(
      (reading) => reading.time,
      () => "",
    );
    const time = /^\d\d:\d\d(:[\d.]+)?$/.test(to)
      ? `${now.slice(0, 11)}${to.padEnd(8, ":00")}${now.slice(-6)}`
      : to;
    const consequence = "Every timer on the way fires, and the clock cannot go back.";
    await act(`Move the clock to ${time}`, "clock", { to: time }, consequence);
  }
  const target = input("to", { required: true, placeholder: "09:30:00" });
  const move = el("div.buttons", field("A time today, or RFC 3339", target), el("button", "Move"));
  return panel("time", "Clock", form(moveTo, el("div.buttons", steps), move));
}

function bust() {
  const consequence = "Both sides are told, and so are the feeds. It cannot be undone.";
  const send = ({ trade }) =>
    act(`Bust trade ${trade}`, path`trades/${trade}/bust`, {}, consequence);
  const id = field(
    "Trade id; or use a series' tape",
    input("trade", { type: "number", min: 1, required: true }),
  );
  return panel("bust", "Trades", form(send, el("div.buttons", id, el("button.danger", "Bust"))));
}

function correction() {
  const consequence = "Both sides are told, and so are the feeds. The trade gets a new id.";
  const send = ({ trade, price, quantity }) =>
    act(`Correct trade ${trade}`, path`trades/${trade}/correct`, { price, quantity }, consequence);
  const fields = el(
    "div.buttons",
    field("Trade id", input("trade", { type: "number", min: 1, required: true })),
    field("Right price", input("price", { inputmode: "decimal", placeholder: "as it is" })),
    field("Right size", input("quantity", { type: "number", min: 1, placeholder: "as it is" })),
    el("button.danger", "Correct"),
  );
  return panel("correct", "Correct a trade", form(send, fields));
}

function firmRow(firm) {
  const route = path`firms/${firm.name}`;
  const breaches = [
    firm.blocked_in_all_classes && "blocked in all classes",
    ...firm.blocked_classes.map((root) => `blocked in ${root}`),
    ...firm.quotes_blocked_classes.map((root) => `quotes blocked in ${root}`),
    ...(firm.within ?? [])
      .filter((part) => part.blocked_in_all_classes || part.blocked_classes.length > 0)
      .map((part) => `${part.mmid ?? part.desk ?? "clearing limits"} blocked`),
  ].filter(Boolean);
  const blocks = [
    firm.kill_switch_blocked && "blocked by the kill switch",
    ...(firm.within ?? [])
      .filter((part) => part.kill_switch_blocked)
      .map((part) => `${part.mmid ?? part.desk} blocked by the kill switch`),
    ...breaches,
  ].filter(Boolean);
  const consequence = "All of its orders and quotes are cancelled, and new ones are refused.";
  const kill = () =>
    act(`Kill switch for ${firm.name}`, `${route}/kill-switch`, { actions: KILL }, consequence);
  const unblock = () =>
    act(`Unblock ${firm.name}`, `${route}/kill-switch`, { actions: ["unblock"] });
  const reinstate = () => act(`Reinstate ${firm.name}`, `${route}/reinstate`, {});
  return el(
    "tr",
    el("td.text.wrap", firm.name),
    el("td.text.wrap.size", firm.sessions.join(", ")),
    el(blocks.length ? "td.text.wrap.failed" : "td.text.size", blocks.join("; ") || "trading"),
    el(
      "td",
      breaches.length > 0 && button("Reinstate", reinstate),
      firm.kill_switch_blocked ? button("Unblock", unblock) : button("Kill switch", kill, "danger"),
    ),
  );
}
