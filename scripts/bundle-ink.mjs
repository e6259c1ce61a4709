// What both builds of the TUI, for a terminal and for a browser, tell the bundler.

/** Puts some code in the place of the modules whose import path matches. */
export function replace(filter, contents) {
  const namespace = `replaced:${filter.source}`;
  return {
    name: namespace,
    setup(bundler) {
      let isUsed = false;
      bundler.onResolve({ filter }, ({ path }) => {
        isUsed = true;
        return { path, namespace };
      });
      bundler.onLoad({ filter: /./, namespace }, () => ({ contents }));
      bundler.onEnd(() => ({ errors: isUsed ? [] : [{ text: `nothing imports ${filter} any more` }] }));
    },
  };
}

/** Lighter stand-ins for two of Ink's dependencies. */
export const INK_SHIMS = {
  '@alcalzone/ansi-tokenize': 'src/tui/ink-shims/ansi-tokenize.ts',
  'string-width': 'src/tui/ink-shims/string-width.ts',
};

export const INK_OPTIONS = {
  format: 'esm',
  define: { 'process.env.NODE_ENV': '"production"' },
  minify: true,
  alias: Object.fromEntries(Object.entries(INK_SHIMS).map(([name, shim]) => [name, `./${shim}`])),
};

/** Ink imports this only for debugging, but the bundler would follow the import. */
export const withoutDevtools = () => replace(/^\.\/devtools\.js$/, '');
