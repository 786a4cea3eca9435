//! Splits a flex file into options, definitions, rules and blocks of C code.

use regex_syntax::hir::Hir;

use super::pattern::{self, Definitions, Parsed};
use crate::diagnostic::{Diagnostic, Fallible, Place};
use crate::lexfile::builder::Builder;
use crate::lexfile::c_tokens::CTokens;
use crate::lexfile::source::{Source, fail};
use crate::model::LexerMode;

pub(super) struct Rule<'a> {
    /// In order, and each once.
    pub modes: Vec<LexerMode>,
    /// The start conditions that it and its scopes name, as they would stand between `<` and `>`.
    pub conditions: Option<String>,
    /// The pattern as it is written.
    pub text: &'a str,
    /// `None` stands for `<<EOF>>`.
    pub pattern: Option<Parsed>,
    pub place: Place,
    /// For `|`, that of the next rule.
    pub action: Source<'a>,
}

impl Rule<'_> {
    /// The same rule for other text, or for the end of the input.
    pub fn matching(&self, hir: Option<Hir>) -> Self {
        let pattern = hir.map(|hir| Parsed {
            head: hir.clone(),
            hir,
            trailing: Some(0),
            size: size_of::<Hir>(),
        });
        Self { modes: self.modes.clone(), conditions: self.conditions.clone(), pattern, ..*self }
    }

    /// All that comes before the action.
    pub fn heading(&self) -> String {
        self.conditions.as_ref().map_or(self.text.into(), |names| format!("<{names}>{}", self.text))
    }
}

pub(super) struct File<'a> {
    pub rules: Vec<Rule<'a>>,
    definitions: Definitions<'a>,
    /// What `%option prefix` puts in the place of `yy`.
    pub prefix: Option<&'a str>,
    /// Whether text that no rule matches is passed over.
    pub has_default_rule: bool,
    /// The code of the first section.
    pub code: Vec<Source<'a>>,
    pub code_between_rules: Vec<Source<'a>>,
    /// The code before the first rule, which runs on each call of the scanner.
    pub entry_code: Vec<Source<'a>>,
    pub last_section: Source<'a>,
}

/// Reads a file. One that overrides `base` has its definitions, and needs no first section.
pub(super) fn read<'a>(
    source: Source<'a>,
    base: Option<&File<'a>>,
    builder: &mut Builder<'_>,
) -> Fallible<File<'a>> {
    let file = File {
        rules: Vec::new(),
        definitions: base.map(|base| base.definitions.clone()).unwrap_or_default(),
        prefix: None,
        has_default_rule: true,
        code: Vec::new(),
        code_between_rules: Vec::new(),
        entry_code: Vec::new(),
        last_section: source,
    };
    let mut reader = Reader { source, builder, file, sharing: 0 };
    if base.is_none() || source.lines().any(|line| line.starts_with("%%")) {
        reader.first_section()?;
    }
    if base.is_none() {
        reader.entry_code()?;
    }
    reader.rules()?;
    match reader.file.rules.last().filter(|_| reader.sharing > 0) {
        Some(last) => fail(last.place, "the last rule has no next rule to share an action with"),
        None => Ok(File { last_section: reader.source, ..reader.file }),
    }
}

struct Reader<'a, 'b, 'c> {
    source: Source<'a>,
    builder: &'b mut Builder<'c>,
    file: File<'a>,
    /// How many of the last rules have `|` for their action.
    sharing: usize,
}

impl<'a> Reader<'a, '_, '_> {
    fn first_section(&mut self) -> Fallible<()> {
        while !self.source.starts_with("%%") {
            if self.source.is_empty() {
                let message = "the file ends before the `%%` that starts its rules";
                return fail(self.source.place(), message);
            } else if self.source.starts_with("%top") {
                let code = self.top()?;
                self.file.code.push(code);
            } else if let Some(code) = self.code()? {
                self.file.code.push(code);
            } else if self.source.starts_with('%') {
                self.directive()?;
            } else {
                self.definition()?;
            }
        }
        self.source.take_line();
        Ok(())
    }

    /// Takes a `%top` block. flex counts all braces there, also those in strings and comments.
    fn top(&mut self) -> Fallible<Source<'a>> {
        let (opener, mut depth) = (self.source.take("%top".len()), 0);
        let end = self.source.bytes().position(|byte| {
            depth += i64::from(byte == b'{') - i64::from(byte == b'}');
            byte == b'}' && depth <= 0
        });
        let Some(end) = end else { return fail(opener.place(), "`%top` lacks its `}`") };
        let mut code = self.source.take(end);
        self.source.take(1);
        code.take_until("{");
        Ok(code)
    }

    /// Takes a blank line, a comment, a `%{` block or a run of indented lines.
    fn code(&mut self) -> Fallible<Option<Source<'a>>> {
        let mut start = self.source;
        self.source.skip_blanks();
        if self.source.starts_with("%{") {
            return self.delimited(2, "%}").map(Some);
        }
        if self.source.starts_with("/*") {
            return self.delimited(2, "*/").map(|mut comment| Some(comment.take(0)));
        }
        if self.source.len() == start.len() && !self.source.starts_with('\n') {
            return Ok(None);
        }
        self.source.take_line();
        while self.source.starts_with([' ', '\t']) && !self.source.trim_start().starts_with('%') {
            self.source.take_line();
        }
        Ok(Some(start.take(start.len() - self.source.len())))
    }

    /// Takes an opener of `length` bytes and all up to `closer`, and returns what is between them.
    fn delimited(&mut self, length: usize, closer: &str) -> Fallible<Source<'a>> {
        let opener = self.source.take(length);
        match self.source.take_until(closer) {
            Some(inside) => Ok(inside),
            None => {
                fail(opener.place(), format!("`{}` lacks its `{}`", opener.text, closer.trim()))
            }
        }
    }

    fn directive(&mut self) -> Fallible<()> {
        let mut line = self.source.take_line();
        let word = line.take_while(|c| c == '%' || c.is_ascii_alphabetic());
        let name = word.to_ascii_lowercase();
        if name == "%option"
            && let Some((_, after)) = line.text.split_once("prefix")
        {
            let value = after.trim_start().strip_prefix('=').and_then(|it| it.split('"').nth(1));
            self.file.prefix = value.or(self.file.prefix);
        }
        let words = std::iter::from_fn(|| line.take_word());
        let mut words = words.take_while(|word| !word.starts_with("/*") && !word.starts_with("//"));
        match name.as_str() {
            "%option" => words.try_for_each(|option| self.option(option)),
            "%pointer" | "%array" | "%a" | "%e" | "%k" | "%n" | "%o" | "%p" => Ok(()),
            _ if name.starts_with("%s") || name.starts_with("%x") => {
                words.try_for_each(|mode| self.builder.declare_mode(mode, name.starts_with("%x")))
            }
            _ => fail(word.place(), format!("unknown directive `{}`", word.text)),
        }
    }

    fn option(&mut self, option: Source<'_>) -> Fallible<()> {
        let name = option.trim_start_matches("no");
        let on = (option.len() - name.len()).is_multiple_of(2 * "no".len());
        match name {
            "case-insensitive" | "caseless" => self.file.definitions.ignore_case = on,
            "case-sensitive" | "caseful" => self.file.definitions.ignore_case = !on,
            "default" => self.file.has_default_rule = on,
            "lex-compat" if on => {
                (self.file.definitions.are_bare, self.file.definitions.counts_sequences) =
                    (true, true)
            }
            "posix-compat" => self.file.definitions.counts_sequences = on,
            _ => {}
        }
        Ok(())
    }

    fn definition(&mut self) -> Fallible<()> {
        let line = self.source.take_line();
        if line.starts_with("//") || line.starts_with("#line") {
            return Ok(());
        }
        let mut body = line;
        let name = body.take_while(pattern::is_name_character);
        if name.is_empty() || !body.starts_with([' ', '\t']) || body.trimmed().is_empty() {
            return fail(line.place(), "expected a name and its pattern, a directive, or `%%`");
        }
        match self.file.definitions.patterns.insert(name.text, body.trimmed()) {
            Some(earlier) if earlier.place().file == name.place().file => {
                fail(name.place(), format!("`{}` is defined twice", name.text))
            }
            _ => Ok(()),
        }
    }

    fn entry_code(&mut self) -> Fallible<()> {
        while let Some(code) = self.code()? {
            self.file.entry_code.push(code);
        }
        Ok(())
    }

    fn rules(&mut self) -> Fallible<()> {
        // The modes of all open scopes, and for each scope its place and the count before it.
        let (mut modes, mut scopes) = (Vec::new(), Vec::<(Place, usize)>::new());
        loop {
            self.source.skip_space();
            if self.source.is_empty() || self.source.eat("%%") {
                return scopes.pop().map_or(Ok(()), |(at, _)| fail(at, "this scope lacks its `}`"));
            } else if self.source.starts_with("//") {
                self.source.take_line();
            } else if self.source.starts_with("/*") || self.source.starts_with("%{") {
                let code = self.code()?;
                self.file.code_between_rules.extend(code);
            } else if let Some(&(_, outer)) = scopes.last().filter(|_| self.source.eat("}")) {
                scopes.pop();
                modes.truncate(outer);
            } else {
                let outer = modes.len();
                modes.extend(self.conditions()?);
                let mut rest = self.source;
                rest.skip_space();
                let brace = rest.take(usize::from(rest.starts_with('{')));
                let opens_scope =
                    !brace.is_empty() && !rest.starts_with(pattern::is_name_character);
                self.builder.charge(size_of_val(&*modes), brace.place())?;
                if modes.len() > outer && opens_scope {
                    self.source = rest;
                    scopes.push((brace.place(), outer));
                } else {
                    self.rule(modes.clone())?;
                    modes.truncate(outer);
                }
            }
        }
    }

    /// The modes of a leading `<A,B>` or `<*>`.
    fn conditions(&mut self) -> Fallible<Vec<LexerMode>> {
        if !self.source.starts_with('<') || self.source.starts_with("<<EOF>>") {
            return Ok(Vec::new());
        }
        let bracket = self.source.take(1);
        let list = self.source.take_while(|c| c != '>' && c != '\n');
        if !self.source.eat(">") {
            let error = Diagnostic::error(bracket.place(), "a start condition lacks its `>`");
            return Err(error.with_note(r#"for the character, write `"<"`"#).into());
        }
        if list.text == "*" { Ok(self.builder.all_modes()) } else { self.builder.mode_list(list) }
    }

    fn rule(&mut self, mut modes: Vec<LexerMode>) -> Fallible<()> {
        let mut start = self.source;
        let pattern = match self.source.eat("<<EOF>>") {
            true => None,
            false => Some(pattern::parse(&mut self.source, &self.file.definitions, self.builder)?),
        };
        let written = start.take(start.len() - self.source.len());
        let place = written.place();
        modes.sort_unstable();
        modes.dedup();
        let conditions = (!modes.is_empty()).then(|| self.builder.spell_modes(&modes));
        if modes.is_empty() {
            modes = if pattern.is_some() {
                self.builder.inclusive_modes()
            } else {
                self.builder.all_modes()
            };
        }
        self.builder.charge(
            size_of::<Rule<'_>>()
                + size_of_val(&*modes)
                + conditions.as_ref().map_or(0, String::len),
            place,
        )?;
        self.source.skip_blanks();
        let action = if self.source.eat("|") {
            self.action()?;
            None
        } else if self.source.starts_with("%{") {
            Some(self.delimited(2, "%}")?)
        } else {
            Some(self.action()?)
        };
        let rules = &mut self.file.rules;
        rules.push(Rule { modes, conditions, text: written.text, pattern, place, action: written });
        self.sharing += 1;
        if let Some(action) = action {
            let sharing = std::mem::take(&mut self.sharing);
            self.builder.charge((sharing - 1).saturating_mul(action.len()), place)?;
            rules.iter_mut().rev().take(sharing).for_each(|rule| rule.action = action);
        }
        Ok(())
    }

    /// Takes C code up to the first line end outside braces.
    fn action(&mut self) -> Fallible<Source<'a>> {
        let (mut tokens, mut depth) = (CTokens::new(self.source.text), 0_usize);
        for token in tokens.by_ref() {
            match token {
                "{" => depth += 1,
                "}" => depth = depth.saturating_sub(1),
                "\n" if depth == 0 => break,
                _ => {}
            }
        }
        let mut action = self.source.take(self.source.len() - tokens.rest().len()).trimmed();
        if depth > 0 {
            return fail(action.take_line().place(), "this action lacks a `}`");
        }
        Ok(action)
    }
}
