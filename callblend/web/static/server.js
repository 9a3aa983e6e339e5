// Requests to the server, and files to and from the user.

const UNREACHABLE =
  "callblend does not answer. Start it again with callblend serve; your inputs are kept.";

// Posts the entries and gives the reply. Aborting `signal` cancels the work, and gives null.
export async function post(action, entries, { signal, onProgress } = {}) {
  const body = new FormData();
  for (const [name, value] of entries) if (value) body.append(name, value);
  try {
    const response = await fetch(action, { method: "POST", body, signal });
    if (!response.ok) return { error: await response.text() };
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let reply = { error: UNREACHABLE };
    let rest = "";
    for (let chunk; !(chunk = await reader.read()).done; ) {
      const lines = (rest + chunk.value).split("\n");
      rest = lines.pop();
      for (const event of lines.map((line) => JSON.parse(line))) {
        if ("progress" in event) onProgress?.(event.progress);
        else reply = event;
      }
    }
    return reply;
  } catch {
    return signal?.aborted ? null : { error: UNREACHABLE };
  }
}

// A copy in memory. A browser refuses to read a file again once a spreadsheet has saved over it.
export async function snapshot(file) {
  const { maxBytes, tooLarge } = document.body.dataset;
  if (file.size > Number(maxBytes)) throw new Error(tooLarge);
  try {
    return new File([await file.arrayBuffer()], file.name);
  } catch {
    throw new Error(`${file.name} cannot be opened. Choose a file, and not a folder.`);
  }
}

export async function example(name) {
  try {
    return new File([await (await fetch(`static/${name}`)).blob()], name);
  } catch {
    throw new Error(UNREACHABLE);
  }
}

export function decoded(name, base64) {
  return new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name);
}

export function download(file) {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
