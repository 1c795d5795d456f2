// Runs before the first paint, so that a dark page never flashes white.
window.siqr = {};

// A sandboxed frame has no storage; the page then simply forgets.
siqr.remembered = (key, value) => {
  try {
    return value === undefined ? localStorage.getItem(`siqr.${key}`) : localStorage.setItem(`siqr.${key}`, value);
  } catch {
    return null;
  }
};

siqr.setTheme = (theme) => {
  document.documentElement.dataset.theme = theme;
  dispatchEvent(new Event("siqr-theme"));
};

{
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const follow = () => siqr.setTheme(siqr.remembered("theme") || (dark.matches ? "dark" : "light"));
  dark.addEventListener("change", follow);
  follow();
}
