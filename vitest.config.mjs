import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

// `npm run test:full` is the mode in which the seeded tests run thousands of cases, not a few.
export default defineConfig(({ mode }) => ({
  resolve: { alias: { 'xv6-sim': fileURLToPath(new URL('dist/index.js', import.meta.url)) } },
  test: {
    include: ['test/**/*.test.{ts,tsx}', 'examples/*.test.ts'],
    // Where extra certificates are set, loading them is most of each start of the command.
    env: { FULL_TESTS: mode === 'full' ? '1' : '', NODE_EXTRA_CA_CERTS: '' },
    // These only end a test that hangs. Speed is for bench/.
    testTimeout: mode === 'full' ? 0 : 180_000,
    globalSetup: ['test/support/report-skips.ts'],
    hookTimeout: 60_000,
    maxWorkers: '100%',
    // Each test makes its own machine, so files can share the modules and their compiled code.
    isolate: false,
    server: { deps: { external: [/\/dist\/index\.js$/] } },
  },
}));
