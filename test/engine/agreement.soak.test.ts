process.env.PROPERTY_RUNS ??= '3000';
await import('./agreement.test.ts');

export {};
