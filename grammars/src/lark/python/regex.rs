//! What the package `regex` has beyond `re`, for Lark's option `regex`.

use super::{Fault, Flags, Member, Translated, Translator};

impl Translator<'_> {
    /// A Unicode property, after its `\p` or `\P`.
    pub(super) fn property(&mut self, is_negated: bool, flags: Flags) -> Result<Member, Fault> {
        let name = if self.eat("{") { self.through('}')? } else { self.take_while(1, |_| true) };
        let (name, is_negated) =
            name.strip_prefix('^').map_or((name, is_negated), |name| (name, !is_negated));
        let is_cased = name == "L&" || flags.ignores_case && matches!(name, "Lu" | "Ll" | "Lt");
        let name = if is_cased { "LC" } else { name };
        if name.is_empty()
            || !name.chars().all(|c| c.is_ascii_alphanumeric() || " _-=:.".contains(c))
        {
            return Err(format!("there is no property `{name}`").into());
        }
        Ok(category(&format!(r"\p{{{name}}}"), is_negated, flags))
    }

    /// A member of a class such as `[:alpha:]`, if one is next.
    pub(super) fn posix_class(&mut self, flags: Flags) -> Result<Option<Member>, Fault> {
        let start = self.rest.clone();
        let is_open = self.eat("[:");
        let (is_negated, name) = (self.eat("^"), self.take_while(32, |c| c.is_ascii_alphabetic()));
        if !is_open || !self.eat(":]") {
            self.rest = start;
            return Ok(None);
        }
        let members = match name {
            "alpha" => r"\p{Alphabetic}",
            "alnum" => r"\p{Alphabetic}0-9",
            "digit" => "0-9",
            "xdigit" => "0-9A-Fa-f",
            "upper" | "lower" if flags.ignores_case => r"\p{Cased}",
            "upper" => r"\p{Uppercase}",
            "lower" => r"\p{Lowercase}",
            "space" => r"\s",
            "word" => r"\w",
            _ => return Err(format!("the class `[:{name}:]` is not supported").into()),
        };
        Ok(Some(category(members, is_negated, flags)))
    }

    /// Fails if the braces that are next allow errors in a match, as `{e<=1}` does.
    pub(super) fn refuse_fuzziness(&self) -> Result<(), Fault> {
        let Some(rest) = self.rest.as_str().strip_prefix('{') else { return Ok(()) };
        let after = rest.trim_start_matches(|c: char| c.is_ascii_digit() || "deis<=,+".contains(c));
        let terms = &rest[..rest.len() - after.len()];
        let has_word = terms.as_bytes().windows(2).any(|it| it.iter().all(u8::is_ascii_alphabetic));
        if after.starts_with(['}', ':']) && terms.contains(char::is_alphabetic) && !has_word {
            return Err("fuzzy matching is not supported".into());
        }
        Ok(())
    }

    /// `(?(?=test)yes|no)` with any look-around, after its `(?(`.
    pub(super) fn conditional(&mut self, flags: Flags, depth: usize) -> Result<Translated, Fault> {
        let opposites = [("?=", "?!"), ("?!", "?="), ("?<=", "?<!"), ("?<!", "?<=")];
        let found = opposites.into_iter().find(|it| self.rest.as_str().starts_with(it.0));
        let (opener, opposite) = found.ok_or("a condition on a group is not supported")?;
        let test = self.group(flags, depth + 1)?.text;
        let yes = self.sequence(flags, depth)?;
        let no = if self.eat("|") { self.sequence(flags, depth)? } else { Translated::default() };
        if !self.eat(")") {
            return Err("a conditional group is not closed after two choices".into());
        }
        let negation = test.replacen(opener, opposite, 1);
        // Nested tests would double the text again and again.
        self.budget.spend(negation.len()).map_err(Fault::Limit)?;
        Ok(Translated {
            text: format!("(?:{test}{}|{negation}{})", yes.text, no.text),
            least: yes.least.min(no.least),
            // Lark cannot measure it.
            most: u64::MAX,
            has_choices: true,
        })
    }
}

fn category(members: &str, is_negated: bool, flags: Flags) -> Member {
    let (negation, range) =
        (if is_negated { "^" } else { "" }, if flags.ascii { r"&&\x00-\x7F" } else { "" });
    Member::Category(format!("[{negation}{members}{range}]"))
}
