// The page's one store. Every edit raises `version`, and every picture remembers the version that it shows.
{
  const listeners = new Set();
  const subscribe = (listener) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  };

  siqr.store = {
    page: "",
    state: {}, // text by key, as typed
    link: "", // of the last state that the server accepted
    scenarioLink: "",
    version: 0,
    accepted: 0,
    slots: {},
    jobs: {},
    invalid: null, // {field, problem}
    trouble: null, // why the server is not answering
    message: null,
    plotly: false,
  };
  siqr.update = (changes) => {
    Object.assign(siqr.store, changes);
    listeners.forEach((listener) => listener());
  };
  siqr.useStore = (select) => React.useSyncExternalStore(subscribe, () => select(siqr.store));
  siqr.h = (...args) => React.createElement(...args);
  siqr.root = () => JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;

  siqr.fill = (slots = {}, version) => {
    const filled = Object.entries(slots).map(([name, node]) => [name, { node, version }]);
    return { ...siqr.store.slots, ...Object.fromEntries(filled) };
  };

  let clearing;
  siqr.say = (message) => {
    siqr.update({ message });
    clearTimeout(clearing);
    clearing = setTimeout(() => siqr.update({ message: null }), 5000);
  };

  siqr.download = (name, href) => Object.assign(document.createElement("a"), { download: name, href }).click();
  siqr.downloadBlob = (name, content) => {
    const url = URL.createObjectURL(new Blob([content]));
    siqr.download(name, url);
    setTimeout(() => URL.revokeObjectURL(url), 60000);
  };

  // Draws components that arrive as JSON: dash.html's, MathML and SVG, and ours. Text is only ever text.
  siqr.render = (node, index) => {
    if (Array.isArray(node)) return node.map(siqr.render);
    if (node === null || typeof node !== "object") return node;
    const { children, ...props } = node.props;
    const { namespace, type } = node;
    const kind = namespace === "siqr" ? siqr[type] : namespace === "markup" ? type : type.toLowerCase();
    return siqr.h(kind, { key: index, ...props }, siqr.render(children ?? null));
  };
}
