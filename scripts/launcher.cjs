#!/usr/bin/env node
// Starts the bundled command with the code that V8 compiled for it at build time. Under another
// version of Node, V8 ignores that cache, and the command only starts a little slower.

const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const filename = join(__dirname, 'main.cjs');
const cache = join(__dirname, 'main.cache');
const source = `(function (require, importMeta) {${readFileSync(filename, 'utf8')}\n})`;
const script = new Script(source, { filename, cachedData: existsSync(cache) ? readFileSync(cache) : undefined });
if (process.env.XV6_WRITE_CODE_CACHE) process.on('exit', () => writeFileSync(cache, script.createCachedData()));

script.runInThisContext()(require, { url: pathToFileURL(filename).href, require, load: (path) => import(path) });
