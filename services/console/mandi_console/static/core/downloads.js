// Files that the API makes. They need the key, so a plain link would not do.

import { path, request } from "./api.js";
import { tell } from "./notices.js";

/** Every page of a report, under one header. */
export function downloadReport(name, query) {
  const title = [name, ...Object.values(query).filter(Boolean)].join("_");
  return save(`${title}.csv`, async () => {
    const parts = [];
    for (let after = null, more = true; more;) {
      const { text, headers } = await request("GET", path`clearing/reports/${name}`, {
        query: { ...query, format: "csv", limit: 1000, after },
      });
      parts.push(parts.length ? text.slice(text.indexOf("\n") + 1) : text);
      [after, more] = [headers.get("Mandi-Next"), headers.get("Mandi-More") === "true"];
    }
    return parts;
  });
}

export function downloadSummary() {
  return save("market_summary.csv", async () => [(await request("GET", "market/summary")).text]);
}

async function save(name, fetchParts) {
  try {
    const href = URL.createObjectURL(new Blob(await fetchParts(), { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    tell(`Downloaded ${name}`);
  } catch (refusal) {
    tell(`${name} was not downloaded: ${refusal.message}`, "bad");
  }
}
