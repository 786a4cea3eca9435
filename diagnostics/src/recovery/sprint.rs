//! Decides when the sink is offered a [`Track`].

use lrmix_grammars::limits::LimitExceeded;

use super::parse::Parse;
use super::pieces::Piece;
use super::track::{CALM, Track};

impl Parse<'_> {
    /// Offers the sink a sprint, if one is due.
    #[inline]
    pub(super) fn sprint(&mut self) -> Result<(), LimitExceeded> {
        if self.options.sprints && self.input.taken() >= self.pace.due {
            self.offer_sprint()?;
        }
        Ok(())
    }

    /// Puts the next sprint off.
    pub(super) fn slow_down(&mut self) {
        let calm = CALM + self.driver.stack().states().len();
        self.pace.due = self.input.taken().saturating_add(calm << self.pace.failures.min(16));
    }

    fn offer_sprint(&mut self) -> Result<(), LimitExceeded> {
        if self.driver.stacks().is_some() || !self.input.is_fixed() {
            self.pace.due = usize::MAX;
        } else if let Some(sink) = self.output.idle_sink() {
            while let Some(token) = self.driver.retract() {
                self.input.put_back(Piece::Token(token));
            }
            let (before, shortest) = (self.input.taken(), &mut self.pace.shortest);
            sink.sprint(&mut Track { driver: &mut self.driver, input: &mut self.input, shortest })?;
            self.output.forget_tokens();
            self.offset = self.driver.stack().end();
            self.pace.failures =
                if self.input.taken() > before { 0 } else { self.pace.failures + 1 };
            self.slow_down();
        }
        Ok(())
    }
}
