//! Reads `%indent`, `%brackets` and `%tab-size`.

use super::Reader;
use crate::definition::{Declaration, Layout};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::limits::Budget;

const GREATEST_TAB_SIZE: u32 = 256;

impl Reader<'_> {
    /// What follows `%indent`, which is at `directive`.
    pub(super) fn indent(&mut self, directive: Place) -> Fallible<()> {
        let (Some(newline), Some(indent), Some(dedent)) =
            (self.symbol()?, self.symbol()?, self.symbol()?)
        else {
            return Err(Diagnostic::error(self.since(directive), "`%indent` names three tokens")
                .with_note("they are a line's end, and the start and the end of a block")
                .with_note("write `%indent NEWLINE INDENT DEDENT`")
                .into());
        };
        for token in [newline, indent, dedent] {
            self.declare(Declaration::Token { token, alias: None, number: None });
        }
        self.declare(Declaration::Layout(Layout::Indent([newline, indent, dedent]), directive));
        Ok(())
    }

    /// What follows `%brackets`.
    pub(super) fn brackets(&mut self, directive: Place) -> Fallible<()> {
        let mut next = Some(self.require_symbol()?);
        while let Some(opener) = next {
            let closer = self.symbol()?.ok_or_else(|| {
                Diagnostic::error(opener.place, "this bracket has no closing one")
                    .with_note("brackets come in pairs, as in `%brackets '(' ')' '[' ']'`")
            })?;
            self.declare(Declaration::Layout(Layout::Brackets { opener, closer }, directive));
            self.spend(Budget::RULE)?;
            next = self.symbol()?;
        }
        Ok(())
    }

    /// What follows `%tab-size`.
    pub(super) fn tab_size(&mut self, directive: Place) -> Fallible<()> {
        let Ok(size @ 1..=GREATEST_TAB_SIZE) = u32::try_from(self.require_number()?) else {
            let message = format!("the size of a tab is from 1 to {GREATEST_TAB_SIZE}");
            return Err(Diagnostic::error(self.last, message).into());
        };
        self.declare(Declaration::Layout(Layout::TabSize(size), directive));
        Ok(())
    }
}
