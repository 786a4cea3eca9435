//! The general scanner as the source of recovery's tokens, up to the first lexical error.

use lrmix_diagnostics::recovery;
use lrmix_grammars::scan::{Scanner, Window};
use lrmix_interpreter::Batch;

use super::lexer::{GeneralScanner, Scanned, WINDOW};
use crate::Error;
use crate::code::CodeCache;
use crate::language::Language;

pub(crate) struct Lead<'a> {
    language: &'a Language,
    scanner: GeneralScanner,
    text: &'a [u8],
    /// The bytes that it has been shown.
    shown: usize,
    batch: Batch,
    /// The tokens of the batch that have been passed on.
    passed: usize,
    /// What follows the batch. There is nothing once the table scanner has taken over.
    then: Result<Option<Scanned>, Error>,
}

impl<'a> Lead<'a> {
    /// There is none on the engine `table`.
    pub fn new(code: &'a CodeCache, text: &'a [u8]) -> Result<Option<Self>, Error> {
        let Some(mut scanner) = GeneralScanner::new(code, true)? else { return Ok(None) };
        let (language, batch, then) =
            (&*code.language, Batch::default(), Ok(Some(Scanned::NeedInput)));
        scanner.start(language)?;
        Ok(Some(Self { language, scanner, text, shown: 0, batch, passed: 0, then }))
    }

    /// Fails if the tokens have ended for another reason than the end of the text.
    pub fn finish(self) -> Result<(), Error> {
        self.then.map(drop)
    }
}

impl recovery::Lead for Lead<'_> {
    fn fill(
        &mut self,
        kinds: &mut [u16],
        spans: &mut [[i64; 2]],
        table: &mut Scanner,
    ) -> Option<usize> {
        let Self { language, scanner, text, shown, batch, passed, then } = self;
        while *passed == batch.len && matches!(then, Ok(Some(Scanned::NeedInput))) {
            (batch.len, *passed, *shown) = (0, 0, text.len().min(*shown + WINDOW));
            let window = Window { bytes: &text[..*shown], origin: 0, closed: *shown == text.len() };
            *then = scanner.scan(language, window, batch, || table);
            batch.reopen();
        }
        let range = *passed..batch.len.min(*passed + kinds.len());
        let count = range.len();
        kinds[..count].copy_from_slice(&batch.kinds[range.clone()]);
        spans[..count].copy_from_slice(&batch.spans.as_chunks().0[range]);
        *passed += count;
        (count > 0 || !matches!(then, Ok(None))).then_some(count)
    }
}
