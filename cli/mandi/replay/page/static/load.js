// The modules are in the page as text. Each becomes a blob, with its imports pointed at the others'.

const sources = new Map(
  [...document.querySelectorAll("script[data-module]")].map((each) => [each.dataset.module, each.text]),
);
const urls = new Map();

function urlOf(name) {
  if (!urls.has(name)) {
    const source = sources.get(name)
      .replace(/\bfrom ?"\.\/([\w.-]+)"/g, (_, other) => `from"${urlOf(other)}"`)
      .replace(/^\/\/# sourceMappingURL=.*/m, "");
    urls.set(name, URL.createObjectURL(new Blob([source], { type: "text/javascript" })));
  }
  return urls.get(name);
}

await import(urlOf("main.js"));
