import { chromium } from "playwright-core";

// launch starts a headless Chromium that can reach only 127.0.0.1, and closes it after the test t.
export async function launch(t, ...flags) {
  const browser = await chromium.launch({
    executablePath: process.env.TIDEWAY_TEST_CHROMIUM,
    args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server", "--disable-quic", ...flags],
  });
  t.after(() => browser.close());
  return browser;
}
