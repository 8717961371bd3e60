// The members whose names are shortened for browsers: those that a page with one format and the web adapter pays for.
// A name is changed wherever dist/browser/ uses it as a property, so none may be public, nor belong to an object of the
// platform or of another package. The build refuses one that the reference mentions, or that the code has in a string.

export const INTERNAL_MEMBERS = `
  abandon accepts acceptsBuffers acknowledge afterQuote assumeUtf8 asyncCallbacks canKeep
  check checkForTitle checkText compilesAtOnce conclude corkForTick countTo cursor declaredEncoding
  decoding delimiterText detect dialect discardWrites endWith excerpt findCarriageReturn findLineEnd firstRow
  formatRules forward hasLineEnd hasLines hasReady hasSlicedChunk hasStarted hasStopped inputOutcome
  intake interrupt interruption isAtStart isCopy isEmpty isEnded isFinished isFull isIdle isOver isSatisfied
  isShown isUsual isWaiting isWatching locate make markLength mayBeEscaped mayBeTitle maySpanLines
  native needsChunk noteDecoding outcome pace pass passEmptyRow passLine passesBytesOn pipeRules poll
  pollInput pollNext quickRow quotesLineEnds readEscaped readText reasonFor recovers refuseText remedy
  replacesInvalidText rowCount searches serial settled shape show showBytes skipLateLineFeed
  sliceFromCopy sniffs takeHead throwIfFailed tick titleCheck traits transcodable useAsView useDelimiter
  wake writer
`.match(/\w+/g);
