// Keeps the bearer token for as long as the tab is open, and asks for one.
import { field, openDialog } from "./dialog.js";
import { existing, h } from "./dom.js";

const KEY = "goalflow.token";
const signOut = existing("#sign-out", HTMLButtonElement);

/** @type {Promise<boolean> | undefined} */
let asking;

export const currentToken = () => sessionStorage.getItem(KEY) ?? "";

/**
 * Says whether a token was given. Requests that are refused together share one dialog.
 * @param {boolean} wasRefused
 */
export function askForToken(wasRefused) {
  signOut.hidden = true;
  const input = h("input", { type: "password", required: true, autocomplete: "off" });
  asking ??= openDialog({
    title: "Sign in",
    text: wasRefused ? "The server does not know that token. Try another." : "This server needs an access token.",
    fields: [field("Token", input, "One from the server's --tokens file. It is kept until this tab is closed.")],
    confirm: "Sign in",
    submit() {
      const token = input.value.trim();
      if (!/^[\w.~+/=-]+$/.test(token)) throw new Error("A token has only letters, digits and - . _ ~ + / =");
      sessionStorage.setItem(KEY, token);
      signOut.hidden = false;
    },
  }).finally(() => (asking = undefined));
  return asking;
}

export function offerSignOut() {
  signOut.hidden = currentToken() === "";
  signOut.addEventListener("click", () => {
    sessionStorage.removeItem(KEY);
    location.reload();
  });
}
