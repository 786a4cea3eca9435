//! A grammar before it is read: its texts, and what has been added to it in code.

use std::sync::Arc;

use lrmix_grammars::diagnostic::{self as internal, File, Place};
use lrmix_grammars::limits::Limits;
use lrmix_grammars::{Definition, lark, lexfile, library, model};

use crate::diagnostic::Text;
use crate::{Alternative, Associativity, Diagnostic, Error, ErrorKind, Location};

/// A text with the name that messages call it.
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub name: Arc<str>,
    pub text: Arc<str>,
}

impl Named {
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    pub fn locate(&self, place: Place) -> Location {
        Text::whole(&self.name, self.text.as_bytes()).locate(place.range())
    }
}

#[derive(Clone, Debug)]
enum Addition {
    Text(Named),
    Token(String, Option<String>),
    Skip(String),
    Precedence(Associativity, Vec<String>),
    Rule(String, Alternative),
}

/// The description of a language. Mistakes in it are reported when a parser is built.
///
/// ```
/// use lrmix::{Alternative, Associativity, Grammar, Parser};
///
/// let sums = Grammar::default()
///     .token("NUMBER", "[0-9]+")
///     .skip(" +")
///     .precedence(Associativity::Left, ["'+'"])
///     .rule("expr", Alternative::from(["expr", "'+'", "expr"]).label("add"))
///     .rule("expr", ["NUMBER"]);
/// let parser = Parser::new(sums)?;
/// assert!(parser.recognize("1 + 2 * 3").is_err());
///
/// let products = parser.grammar().clone().extend("%left '*' %% expr: expr '*' expr;");
/// assert!(Parser::new(products)?.recognize("1 + 2 * 3").is_ok());
/// # Ok::<(), lrmix::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Grammar {
    text: Option<Named>,
    lexer: Option<Named>,
    overrides: Option<Named>,
    additions: Vec<Addition>,
    /// Its name in the library, which also finds its error specification.
    bundled: Option<&'static str>,
    lark: Option<Box<lark::Options>>,
    /// The files that a Lark grammar has imported when it was last read.
    imported: Vec<Named>,
}

impl Grammar {
    /// The grammar in `text`, in lrmix's, Bison's or grmtools' format.
    pub fn new(text: &str) -> Self {
        Self::named("grammar", text)
    }

    /// The same, with the name that messages call it.
    pub fn named(name: &str, text: &str) -> Self {
        Self { text: Some(Named::new(name, text)), ..Self::default() }
    }

    /// The bundled grammar called `name`, such as `json`.
    pub fn bundled(name: &str) -> Result<Self, Error> {
        let unknown = || {
            let names = Self::bundled_names().collect::<Vec<_>>().join(", ");
            Error::new(
                ErrorKind::Usage,
                format!("no grammar `{name}` is bundled; there are {names}"),
            )
        };
        let found = library::find(name).ok_or_else(unknown)?;
        Ok(Self { bundled: Some(found.name), ..Self::named(found.name, found.text) })
    }

    /// The names of the bundled grammars.
    pub fn bundled_names() -> impl Iterator<Item = &'static str> {
        library::ALL.iter().map(|bundled| bundled.name)
    }

    /// The text that it was made from, without what was added later.
    pub fn text(&self) -> &str {
        self.text.as_ref().map_or("", |named| &named.text)
    }

    /// Says that its text is in [Lark's format](crate::lark), and how to read that.
    pub fn with_lark(self, options: lark::Options) -> Self {
        Self { lark: Some(options.into()), ..self }
    }

    /// Takes the tokens from `text`, a flex or grmtools lexer file.
    pub fn with_lexer(self, text: &str) -> Self {
        self.with_named_lexer("lexer", text)
    }

    /// The same, with the name that messages call the file.
    pub fn with_named_lexer(self, name: &str, text: &str) -> Self {
        Self { lexer: Some(Named::new(name, text)), ..self }
    }

    /// Takes the flex rules in `text`. Each replaces the rule of the [lexer file](Self::with_lexer)
    /// that has the same pattern and start conditions, or else comes before all of those.
    ///
    /// ```
    /// let grammar = lrmix::Grammar::new("%token WORD %% list: WORD | list WORD;")
    ///     .with_lexer("%%\n[a-z]+  return look_up(yytext);\n");
    /// assert!(lrmix::Parser::new(grammar.clone())?.recognize("a b").is_err());
    /// lrmix::Parser::new(grammar.with_override("[a-z]+  return WORD;"))?.recognize("a b")?;
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn with_override(self, text: &str) -> Self {
        self.with_named_override("override", text)
    }

    /// The same, with the name that messages call the file.
    pub fn with_named_override(self, name: &str, text: &str) -> Self {
        Self { overrides: Some(Named::new(name, text)), ..self }
    }

    fn add(mut self, addition: Addition) -> Self {
        self.additions.push(addition);
        self
    }

    /// Adds the declarations and the rules in `text`.
    pub fn extend(self, text: &str) -> Self {
        self.add(Addition::Text(Named::new("extension", text)))
    }

    /// Adds a token that the regular expression `pattern` matches.
    pub fn token(self, name: &str, pattern: &str) -> Self {
        self.add(Addition::Token(name.into(), Some(pattern.into())))
    }

    /// Adds a token without a pattern, for a lexer of your own.
    pub fn external_token(self, name: &str) -> Self {
        self.add(Addition::Token(name.into(), None))
    }

    /// Skips what the regular expression `pattern` matches.
    pub fn skip(self, pattern: &str) -> Self {
        self.add(Addition::Skip(pattern.into()))
    }

    /// Adds a level of precedence that binds tighter than all before it.
    pub fn precedence(
        self,
        associativity: Associativity,
        tokens: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        self.add(Addition::Precedence(
            associativity,
            tokens.into_iter().map(|token| token.as_ref().into()).collect(),
        ))
    }

    /// Adds an alternative to the rule `name`. The first rule is the start, unless one is chosen.
    pub fn rule(self, name: &str, alternative: impl Into<Alternative>) -> Self {
        self.add(Addition::Rule(name.into(), alternative.into()))
    }

    pub(crate) fn bundled_name(&self) -> Option<&'static str> {
        self.bundled.filter(|_| self.additions.is_empty() && self.lexer.is_none())
    }

    pub(crate) fn has_lexer_file(&self) -> bool {
        self.lexer.is_some()
    }

    pub(crate) fn locate(&self, place: Place) -> Option<Location> {
        let extensions = self.additions.iter().filter_map(|addition| {
            if let Addition::Text(named) = addition { Some(named) } else { None }
        });
        let named = match place.file {
            File::Grammar => self.text.as_ref(),
            File::Lexer => self.lexer.as_ref(),
            File::Override => self.overrides.as_ref(),
            File::Extension(index) => extensions.chain(&self.imported).nth(index as usize),
            File::Specification | File::Input => None,
        };
        named.map(|named| named.locate(place))
    }

    pub(crate) fn resolve(&self, diagnostic: internal::Diagnostic) -> Diagnostic {
        Diagnostic::resolve(diagnostic, |place| self.locate(place))
    }

    /// The error that `diagnostics` amount to.
    pub(crate) fn error(&self, diagnostics: Vec<internal::Diagnostic>) -> Error {
        Error::from_findings(diagnostics, |diagnostic| self.resolve(diagnostic))
    }

    /// Reads everything. Also gives the warnings.
    pub(crate) fn load(
        &mut self,
        start: Option<&str>,
        limits: &Limits,
    ) -> Result<(model::Grammar, Vec<internal::Diagnostic>), Vec<internal::Diagnostic>> {
        if let Some(options) = &self.lark {
            if self.lexer.is_some() || self.overrides.is_some() || !self.additions.is_empty() {
                let message = "a Lark grammar takes no lexer file, and no additions in code";
                return Err(vec![internal::Diagnostic::error(None, message)]);
            }
            let mut files = Vec::new();
            let loaded = lark::read(self.text(), options, start, limits, &mut files);
            self.imported =
                files.iter().map(|it| Named::new(&it.path.to_string_lossy(), &it.text)).collect();
            return loaded.map_err(|error| vec![*error]);
        }
        let mut definition = self.text.as_ref().map_or_else(
            || Ok(Definition::default()),
            |named| Definition::read(&named.text, limits),
        )?;
        for addition in &self.additions {
            match addition {
                Addition::Text(named) => definition.extend(&named.text, limits)?,
                Addition::Token(name, pattern) => definition.token(name, pattern.as_deref()),
                Addition::Skip(pattern) => definition.skip(pattern),
                Addition::Precedence(side, tokens) => definition.precedence(*side, tokens),
                Addition::Rule(name, alternative) => definition.rule(name, alternative),
            }
        }
        let (mut grammar, mut warnings) = definition.lower(start, limits)?;
        if let Some(named) = &self.lexer {
            if let Some(indentation) = &grammar.lexer.indentation {
                let message = "`%indent` needs the grammar's own patterns, and not a lexer file";
                return Err(vec![internal::Diagnostic::error(indentation.place, message)]);
            }
            let overrides = self.overrides.as_ref().map(|named| &*named.text);
            let companions = lexfile::Companions { grammar: self.text(), overrides };
            let (lexer, more) = lexfile::read_with(&named.text, companions, &grammar, limits)?;
            grammar.lexer = lexer;
            warnings.extend(more);
        } else if self.overrides.is_some() {
            return Err(vec![internal::Diagnostic::error(
                None,
                "there is no lexer file to override",
            )]);
        }
        Ok((grammar, warnings))
    }
}

impl From<&str> for Grammar {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl From<&String> for Grammar {
    fn from(text: &String) -> Self {
        Self::new(text)
    }
}

impl From<String> for Grammar {
    fn from(text: String) -> Self {
        Self::new(&text)
    }
}

impl From<&Grammar> for Grammar {
    fn from(grammar: &Grammar) -> Self {
        grammar.clone()
    }
}
