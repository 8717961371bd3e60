// The entry point in a browser. The checks start from the page's own script: code that a driver evaluates is
// exempt from the Content-Security-Policy.

import { runChecks, watchGlobalEvents } from './harness.js';
import { portableChecks } from './portable.js';

const violations = [];
document.addEventListener('securitypolicyviolation', ({ blockedURI }) => violations.push(blockedURI));

/** Violations are reported in order, so once one of our own is in, all are. */
function violationsReported() {
  return new Promise((resolve) => {
    document.addEventListener(
      'securitypolicyviolation',
      ({ blockedURI }) => blockedURI === 'data' && resolve(),
    );
    new Image().src = 'data:,';
  });
}

async function main() {
  const query = new URLSearchParams(location.search);
  const context = { origin: location.origin, options: JSON.parse(query.get('options')) };
  const results = await runChecks(portableChecks, context, watchGlobalEvents);
  if (query.has('policy')) await violationsReported();
  return {
    results,
    userAgent: navigator.userAgent,
    violations: violations.filter((blocked) => blocked !== 'data'),
  };
}

export const report = main();
