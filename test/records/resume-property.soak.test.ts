process.env.PROPERTY_RUNS ??= '1000';
await import('./resume-property.test.ts');

export {};
