// Changing the exchange: ask first if it is drastic, then say how it went.

import { post } from "./api.js";
import { el } from "./dom.js";
import { button } from "./widgets.js";

function notify(text, failed = false) {
  const notice = document.getElementById("notice");
  notice.textContent = notice.title = text;
  notice.className = failed ? "failed" : "done";
}

function confirmed(title, consequence) {
  const dialog = el("dialog", { "aria-label": title }, el("h3", `${title}?`), el("p", consequence));
  const back = button("Go back", () => dialog.close());
  dialog.append(
    el(
      "div.buttons",
      back,
      button("Confirm", () => dialog.close("yes"), "danger"),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}

/** POST to a route. With a `consequence`, the user must confirm. Return the answer, if any. */
export async function act(title, route, body, consequence) {
  if (consequence && !(await confirmed(title, consequence))) return null;
  try {
    const answer = await post(route, body);
    const last = answer.reports?.at(-1);
    notify(last?.text ?? `${title}: done`, last?.refused);
    return answer;
  } catch (error) {
    notify(`${title}: ${error.message}`, true);
    return null;
  } finally {
    dispatchEvent(new Event("acted"));
  }
}
