// Questions in dialogs, and messages in the tray.
import { fill, h } from "./dom.js";
import { icon } from "./icons.js";
import { button, callout } from "./widgets.js";
import { capital } from "./words.js";

const SHOWN_MS = 5000;
const UNREAD_MS = 2500;
const MAX_FAULTS = 2;

/**
 * Resolves to what `accept` returns, or to undefined if dismissed. A fault in `accept` is shown, and the dialog stays.
 * While `guarded()` is true, Escape does not close it.
 */
export function dialog(title, content, { action = "Save", accept = () => true, large = false, guarded = () => false } = {}) {
  return new Promise((resolve) => {
    const fault = h(".stack");
    async function onsubmit(event) {
      event.preventDefault();
      box.inert = true;
      try {
        resolve(await accept());
        box.close();
      } catch (error) {
        fill(fault, callout("bad", [capital(error.message)]));
      } finally {
        box.inert = false;
      }
    }
    const footer = h("footer.row", button("Cancel", () => box.close()), h("button.button.primary", action));
    const onclose = () => (box.remove(), resolve(undefined));
    function onkeydown(event) {
      if (event.key === "Escape" && guarded()) event.preventDefault();
    }
    const box = h(`dialog.${large === true ? "large" : large || ""}`, { onclose, onkeydown }, h("form.stack", { onsubmit }, h("h2", title), content, fault, footer));
    document.body.append(box);
    box.showModal();
  });
}

export function askText(title, name, value, accept, action = "Save") {
  const input = h("input", { value, required: true });
  return dialog(title, h("label.labelled", name, input), { action, accept: () => accept(input.value.trim()) });
}

export const confirmed = (title, text, action) => dialog(title, h("p.muted", text), { action });

/** Good news goes by itself; a fault stays until it is dismissed, or its screen is left. */
export function toast(text, { bad = false, extra = null } = {}) {
  const tray = document.getElementById("tray");
  dismiss(text);
  const close = button("", () => note.remove(), { icon: "close", look: "quiet.compact", title: "Dismiss" });
  const note = h(bad ? ".toast.bad" : ".toast", { "data-text": text, shown: Date.now(), role: bad ? "alert" : "status" },
    h(".row", icon(bad ? "warning" : "check"), h(".grow", capital(text), extra && [" ", extra]), close));
  tray.append(note);
  [...tray.querySelectorAll(".toast.bad")].slice(0, -MAX_FAULTS).forEach((each) => each.remove());
  if (!bad) setTimeout(() => note.remove(), SHOWN_MS);
}

export function dismiss(text) {
  for (const note of document.querySelectorAll(".toast[data-text]")) if (note.dataset.text === text) note.remove();
}

/** Faults belong to the screen that they arose on. One that has only just appeared has yet to be read. */
export function dismissFaults() {
  for (const note of document.querySelectorAll(".toast.bad")) if (Date.now() - note.shown > UNREAD_MS) note.remove();
}

/** A progress bar in the tray. A total of 0 means unknown. */
export function progressToast(title, oncancel) {
  const bar = h("progress");
  const detail = h(".small.muted.clip");
  const note = h(".toast.working", h(".row", h("strong.grow", title), oncancel && button("Cancel", oncancel, { look: "compact" })), detail, bar);
  document.getElementById("tray").append(note);
  return {
    update(done, total, text) {
      detail.textContent = text;
      if (total) bar.value = done / total;
      else bar.removeAttribute("value");
    },
    close: () => note.remove(),
  };
}
