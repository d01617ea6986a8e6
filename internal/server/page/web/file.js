// A file that is dropped or chosen. The router reads it, and publishes nothing.
import { ask, Refusal, withQuery } from "./api.js";
import { find, make, refill, say } from "./dom.js";
import { startPreview } from "./file-preview.js";
import { startTraces } from "./file-traces.js";
import { capitalized, facts, isolate } from "./format.js";
import { Job } from "./job.js";
import { on, state, update } from "./state.js";

const chooser = find("file", HTMLInputElement);
const message = find("file-message", HTMLElement);
/** The router's limit. A browser that sent more would see only a broken connection. */
const mostBytes = 8 << 20;

/** @param {L.Map} map */
export function startFile(map) {
  const layer = L.layerGroup();
  const [showTraces, showPreview] = [startTraces(map, layer), startPreview(map, layer)];
  /** @type {File | undefined} */
  let file;

  /**
   * @param {DroppedFile | undefined} read
   * @param {unknown} remark
   */
  function show(read, remark) {
    find("file-heading", HTMLElement).hidden = !file;
    say(find("file-name", HTMLElement), file ? facts(isolate(file.name), read?.format) : "");
    say(message, remark);
    refill(find("file-notes", HTMLElement), read?.notes?.map((text) => make("li", {}, capitalized(text))) ?? []);
    showTraces(read?.traces);
    showPreview(read?.traffic);
  }

  const job = new Job(
    async (signal) => {
      show(undefined, file ? "Reading the file…" : "");
      if (!file) return;
      if (file.size > mostBytes) {
        throw new Refusal("too_large", "the file is over the limit of 8 MiB. Pack it with gzip, or use a command");
      }
      const bytes = await file.arrayBuffer().catch(() => {
        throw new Refusal("invalid_request", "the browser cannot read that, as it is a folder or has gone");
      });
      const read = await ask(withQuery("page/file", { name: file.name }), { body: new Blob([bytes]), signal });
      signal.throwIfAborted();
      show(read, "");
    },
    (error) => show(undefined, error),
  );

  /** @param {File | undefined} chosen */
  function open(chosen) {
    file = chosen;
    chooser.value = ""; // so that the same file can be chosen again
    if (state.tab !== "file") update({ tab: "file", search: "", item: null });
    update({ road: null, direction: null });
    job.restart();
  }

  chooser.onchange = () => open(chooser.files?.[0]);
  find("file-dismiss", HTMLElement).onclick = () => {
    open(undefined);
    chooser.focus();
  };
  const hasFiles = (/** @type {DragEvent} */ event) => event.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    document.body.classList.remove("dropping");
    open(event.dataTransfer?.files[0]);
  });
  on(["tab"], () => (state.tab === "file" ? layer.addTo(map) : layer.remove()));
}
