import { chromium } from 'playwright-core';
import { CHROMIUM_FLAGS } from './headless.js';
import { findChromium } from './programs.js';

/** Calls `use` with a headless Chromium that has a new, empty profile. */
export async function withChromium(use) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: CHROMIUM_FLAGS });
  try {
    return await use(browser);
  } finally {
    await browser.close();
  }
}
