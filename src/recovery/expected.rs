//! The tokens that may start at a place in a text, as an editor asks for completions.

use lrmix_diagnostics::recovery::{Ending, Options, Sink};

use crate::input::Watch;
use crate::run::Rejection;
use crate::{Error, ErrorKind, Input, Kind, Parser};

impl Parser {
    /// The tokens that may start at the byte `offset` of `input`, with `$end` if it may end there.
    ///
    /// Only what comes before counts, and its errors are repaired first. A token that ends at `offset`
    /// comes before it. Inside a token, the answer is that for the token's start.
    ///
    /// ```
    /// let json = lrmix::Parser::new(lrmix::Grammar::bundled("json")?)?;
    /// let kinds = json.expected_at(r#"[1 2, {"a" "#, 11)?;
    /// assert_eq!(kinds, [json.kind("':'").unwrap()]);
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn expected_at<'text: 'a, 'a>(
        &self,
        input: impl Into<Input<'text, 'a>>,
        offset: usize,
    ) -> Result<Vec<Kind>, Error> {
        let mut input = input.into();
        let (language, mut watch, size) = (self.language(), input.watch(), input.bytes.len());
        language.check_size(size)?;
        if offset > size {
            let message = format!("the offset {offset} lies beyond the input's {size} bytes");
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let valid = language.valid_prefix(&mut input);
        if valid < offset && input.tokens.is_none() {
            let rejection = Rejection::Encoding { offset: valid, index: 0 };
            return Err(self.explainer().explain_alone(rejection, 0..0, input.source()));
        }
        let options = Options { horizon: Some(offset), ..self.recovery_options(input) };
        let report = self.parse_with_repairs(input, options, &mut watch)?;
        watch.check()?;
        if report.ending == Ending::TooManyErrors {
            return Err(Error::limit("errors", options.max_errors));
        }
        Ok(report.expected.into_iter().map(Kind::of_terminal).collect())
    }
}

/// Ignores the parse, and only stops it.
impl Sink for Watch<'_> {
    fn has_stopped(&self) -> bool {
        self.check().is_err()
    }
}
