// What webpack is given. Its minifier inlines a function that is called once, so each call here is the only one.

import { decode } from 'chunkwise';
import { csv } from 'chunkwise/csv';

decode('a,b\n1,2\n', csv())
  .toArray()
  .then((rows) => console.log(JSON.stringify(rows)));
