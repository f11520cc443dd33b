// The order ticket, with its working orders and latest reports.

import { act } from "../actions.js";
import { get } from "../api.js";
import { el, show } from "../dom.js";
import { addressOf } from "../place.js";
import { button, count, empty, field, form, input, panel, select, table } from "../widgets.js";

const TYPES = {
  limit: ["price"],
  market: [],
  stop: ["stop_price"],
  "stop limit": ["price", "stop_price"],
};
const TIMES_IN_FORCE = ["day", "gtc", "gtd", "opening", "ioc", "fok", "gtx"];

export function ticket() {
  const send = el("button");
  const fields = form(
    submit,
    field("Series", input("series", { required: true })),
    field("Side", select("side", ["buy", "sell"])),
    field("Quantity", input("quantity", { type: "number", min: 1, value: 1, required: true })),
    field("Type", select("type", Object.keys(TYPES))),
    field("Price", input("price", { inputmode: "decimal", required: true })),
    field("Stop price", input("stop_price", { inputmode: "decimal", required: true })),
    field("In force", select("time_in_force", TIMES_IN_FORCE)),
    field("Expires", input("expires", { placeholder: "2027-01-15T14:30", required: true })),
    field("Capacity", select("capacity", ["customer", "professional-customer", "firm", "broker"])),
    field("ClOrdID", input("client_id", { placeholder: "automatic", maxlength: 64 })),
    send,
  );
  const controls = fields.elements;
  const working = el("div.scroll");
  const reports = el("div.scroll");

  function restyle() {
    for (const name of TYPES["stop limit"]) {
      controls[name].disabled = !TYPES[controls.type.value].includes(name);
    }
    controls.expires.disabled = controls.time_in_force.value !== "gtd";
    send.className = send.textContent = controls.side.value;
  }

  async function submit({ type, ...order }) {
    const title = `${order.side} ${order.quantity} ${order.series} (${type})`;
    if (await act(title, "orders", order)) controls.client_id.value = "";
  }

  /** Set some of the fields. Choosing a side also takes the keyboard to the quantity. */
  function fill(values) {
    for (const [name, value] of Object.entries(values)) controls[name].value = value ?? "";
    restyle();
    if (values.side) controls.quantity.select();
  }

  /** Take up another series, without the prices that were meant for the last one. */
  function follow(series) {
    if (series !== controls.series.value) fill({ series, price: "", stop_price: "" });
  }

  async function refresh() {
    const state = await get("ticket");
    const why = ({ client_id }) =>
      el("a", { href: addressOf("explain", { session: state.session, client_id }) }, "explain");
    const rows = state.working.map((order) => workingRow(order, why(order)));
    const hidden = state.working_total - rows.length;
    show(
      working,
      table(["<Order", "Left", "Price", ""], rows, "No working orders."),
      hidden > 0 && empty(`${count(hidden)} older orders are not shown.`),
    );
    const lines = state.reports.map((report) =>
      el(report.refused ? "p.report.failed" : "p.report", report.text, " ", why(report)),
    );
    show(reports, lines.length ? lines : empty("Reports of the ticket's orders appear here."));
  }

  fields.onchange = restyle;
  restyle();
  const node = el(
    "div.column",
    panel("ticket", "Order ticket", fields),
    panel("working", "Working orders", working),
    panel("reports", "Reports", reports),
  );
  return { node, fill, follow, refresh };
}

function workingRow(order, link) {
  const { client_id, series, side } = order;
  const cancel = () => act(`Cancel ${client_id}`, "orders/cancel", { client_id });
  return el(
    "tr",
    el(
      "td.text.wrap",
      el(side === "buy" ? "span.bid" : "span.offer", side),
      " ",
      client_id,
      el("small", series),
    ),
    el("td", count(order.leaves)),
    el("td", order.price ?? "market"),
    el("td.stack", button("cancel", cancel, "link"), link),
  );
}
