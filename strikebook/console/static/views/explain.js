// The story of an order or an auction. It costs a replay, so it is asked for and never polled.

import { get, path } from "../api.js";
import { el, show } from "../dom.js";
import { address, addressOf } from "../place.js";
import { empty, field, form, input, panel, table, timeOfDay } from "../widgets.js";

const ORDER_KEYS = ["client_id", "session", "order_id"];
const REPLAY_PATIENCE_MS = 600_000;
const FIGURE = /^([-\d.,]*|market)$/;

export function explainView() {
  const story = el("div.scroll");
  let asked = null;

  function ask(choices) {
    asked = null;
    location.hash = addressOf("explain", choices);
    dispatchEvent(new Event("acted"));
  }
  const order = form(
    ask,
    field("ClOrdID or QuoteID", input("client_id")),
    field("Session, if the id is not unique", input("session")),
    field("Or the exchange's OrderID", input("order_id", { type: "number", min: 1 })),
    el("button.primary", "Explain order"),
  );
  const auction = form(
    ask,
    field("Series", input("auction", { required: true })),
    field("Time; blank for the latest", input("at", { placeholder: "09:30:00" })),
    el("button.primary", "Explain auction"),
  );

  async function answer(choices) {
    const question = (asked = address(choices));
    for (const control of [...order.elements, ...auction.elements]) {
      if (control.name) control.value = choices[control.name] ?? "";
    }
    auction.elements.auction.value ||= choices.series ?? "";
    const route = routeOf(choices);
    show(story, empty(route ? "Replaying the journal…" : "Name an order or a series' auction."));
    if (!route) return;
    const content = await get(route, REPLAY_PATIENCE_MS).then(told, (error) =>
      el("p.failed", error.message),
    );
    if (asked === question) show(story, content);
  }

  function refresh(choices) {
    if (asked !== address(choices)) answer(choices);
  }

  const forms = [
    panel("order-query", "An order", order),
    panel("auction-query", "An auction", auction),
  ];
  return {
    node: el("div.explain", el("div.column", forms), panel("story", "Explanation", story)),
    refresh,
  };
}

function routeOf(choices) {
  const query = (keys) =>
    new URLSearchParams(keys.filter((key) => choices[key]).map((key) => [key, choices[key]]));
  if (choices.auction) return `${path`explain/auction/${choices.auction}`}?${query(["at"])}`;
  return choices.client_id || choices.order_id ? `explain/order?${query(ORDER_KEYS)}` : null;
}

function told({ title, summary, steps }) {
  const items = steps.map((step) =>
    el(
      "li",
      { "data-kind": step.kind },
      el("time.rule", { title: step.time }, timeOfDay(step.time)),
      el(
        "div",
        el("p", step.text),
        step.details.map((text) => el("p.size", text)),
        step.table && grid(step.table),
      ),
      el("span.rule", step.rule),
    ),
  );
  return [el("h3", title), el("p", summary), el("ol", items)];
}

function grid({ columns, rows }) {
  const isText = columns.map((_, at) => rows.some((row) => !FIGURE.test(row[at])));
  const lines = rows.map((row) =>
    el(
      "tr",
      row.map((cell, at) => el(isText[at] ? "td.text.wrap" : "td", cell)),
    ),
  );
  return table(
    columns.map((name, at) => (isText[at] ? `<${name}` : name)),
    lines,
    "",
  );
}
