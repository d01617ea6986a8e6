// Asks before a change that cannot be undone.
import { find, say } from "./dom.js";

const dialog = find("confirm", HTMLDialogElement);
const button = find("confirm-yes", HTMLButtonElement);
const fault = find("confirm-fault", HTMLElement);

find("confirm-no", HTMLElement).onclick = () => dialog.close();

/**
 * The dialog stays open until the change has been made, and says why if it has not.
 * @param {{title: string, text: string, verb: string}} question
 * @param {() => Promise<void>} change
 * @returns {Promise<boolean>} whether it was made
 */
export function confirmed({ title, text, verb }, change) {
  say(find("confirm-title", HTMLElement), title);
  say(find("confirm-text", HTMLElement), text);
  say(button, verb);
  say(fault, "");
  let [busy, open] = [false, true];
  button.ariaDisabled = "false";
  button.onclick = async () => {
    if (busy) return;
    [busy, button.ariaDisabled] = [true, "true"];
    const error = await change().catch((error) => error);
    if (!open) return;
    [busy, button.ariaDisabled] = [false, "false"];
    if (error) say(fault, error);
    else dialog.close("done");
  };
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      open = false;
      resolve(dialog.returnValue === "done");
    };
  });
}
