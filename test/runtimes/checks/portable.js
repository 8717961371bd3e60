import { portableGuaranteeChecks } from './drivers.js';
import { formatChecks } from './formats.js';
import { framedChecks } from './framed.js';
import { longTextChecks } from './long-text.js';
import { toolChecks } from './tools.js';
import { wayOutChecks } from './way-out.js';

/** The checks that every runtime passes. */
export const portableChecks = [
  ...formatChecks,
  ...longTextChecks,
  ...toolChecks,
  ...framedChecks,
  ...portableGuaranteeChecks,
  ...wayOutChecks,
];
