// Asks for the right price and size of a trade on the tape.

import { act } from "../actions.js";
import { path } from "../api.js";
import { el } from "../dom.js";
import { button, field, form, input } from "../widgets.js";

export function askCorrection(tradeId, price, quantity) {
  const title = `Correct trade ${tradeId}`;
  const dialog = el("dialog", { "aria-label": title }, el("h3", `${title}?`));
  function send(terms) {
    dialog.close();
    return act(title, path`trades/${tradeId}/correct`, terms);
  }
  dialog.append(
    form(
      send,
      el("p", "Both sides are told, and so are the feeds. The trade gets a new id."),
      el(
        "div.buttons",
        field("Price", input("price", { value: price, inputmode: "decimal", required: true })),
        field("Size", input("quantity", { value: quantity, type: "number", min: 1, required: true })),
      ),
      el(
        "div.buttons",
        button("Go back", () => dialog.close()),
        el("button.danger", "Confirm"),
      ),
    ),
  );
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
}
