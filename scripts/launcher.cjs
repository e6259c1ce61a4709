#!/usr/bin/env node
// Starts the bundled command with the code that V8 compiled for it at build time.
//
// V8 accepts a cache from any Node with the same V8 version, and may then crash. So the cache
// starts with a line that identifies the Node that made it, and any other Node starts without it.

const { existsSync, readFileSync, statSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const filename = join(__dirname, 'main.cjs');
const cachePath = join(__dirname, 'main.cache');

// The size of the executable separates two builds of one version, such as Debian's and the official one.
const { version, platform, arch, versions, execPath } = process;
const executableSize = statSync(execPath, { throwIfNoEntry: false })?.size;
const identity = Buffer.from(`${version} ${platform} ${arch} ${versions.v8} ${executableSize}\n`);

const cache = existsSync(cachePath) ? readFileSync(cachePath) : Buffer.alloc(0);
const cachedData = identity.equals(cache.subarray(0, identity.length)) ? cache.subarray(identity.length) : undefined;
const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData });
if (process.env.XV6_WRITE_CODE_CACHE)
  process.on('exit', () => writeFileSync(cachePath, Buffer.concat([identity, script.createCachedData()])));

script.runInThisContext()(require, { url: pathToFileURL(filename).href, require, load: (path) => import(path) });
