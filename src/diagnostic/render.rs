//! Draws a diagnostic with its source lines.
//!
//! Invariant: no control character of a message, a file's name or its text is in the result.

use std::borrow::Cow;

use annotate_snippets::{
    Annotation, AnnotationKind, Group, Level, Origin, Padding, Renderer, Snippet,
};

use super::{Diagnostic, Location, Severity};

/// A place to underline, with its label unless it is the diagnostic's own.
type Mark<'a> = (&'a Location, Option<&'a str>);

impl Diagnostic {
    /// The message with its source lines, labels and notes, as the command prints it. It has no
    /// final newline, and is safe to write to a terminal.
    ///
    /// ```
    /// let parser = lrmix::Parser::new("%% pair: '(' 'x' ')';")?;
    /// let text = parser.parse("(xx").unwrap_err().diagnostic().render();
    /// assert!(text.contains("--> input:1:3") && text.contains("1 | (xx"));
    /// # Ok::<(), lrmix::Error>(())
    /// ```
    pub fn render(&self) -> String {
        self.render_with(&Renderer::plain())
    }

    /// The same as [`render`](Self::render), coloured with ANSI escapes.
    pub fn render_in_color(&self) -> String {
        self.render_with(&Renderer::styled())
    }

    fn render_with(&self, renderer: &Renderer) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(visible(&self.message)));
        let own = self.location.iter().map(|location| (location, None));
        let mut marks: Vec<Mark<'_>> =
            own.chain(self.labels().map(|(location, text)| (location, Some(text)))).collect();
        while let Some(&(first, _)) = marks.first() {
            // An excerpt may be cut, so the column cannot be left for the renderer to count.
            let origin = Origin::path(visible(first.file()).replace('\n', "␊"));
            group = group.element(origin.line(first.line()).char_column(first.column()));
            let mut in_file: Vec<_> =
                marks.extract_if(.., |(location, _)| location.file() == first.file()).collect();
            in_file.sort_by_key(|(location, _)| (location.line(), location.column()));
            let lines =
                in_file.chunk_by(|(a, _), (b, _)| a.line() == b.line() && a.excerpt == b.excerpt);
            group = group.elements(lines.map(snippet));
        }
        if self.location.is_some() && !self.notes.is_empty() {
            group = group.element(Padding);
        }
        let notes = self.notes().map(|note| Level::NOTE.message(visible(note)));
        let text = renderer.render(&[group.elements(notes)]);
        text.lines().filter(|line| !is_empty_heading(line)).collect::<Vec<_>>().join("\n")
    }
}

/// Whether `line` is the `:::`, perhaps in colour, that the renderer puts above a snippet without a path.
fn is_empty_heading(line: &str) -> bool {
    let mut parts = line.split('\x1b');
    let first = parts.next();
    let rest = parts.map(|part| part.split_once('m').map_or(part, |(_style, text)| text));
    first.into_iter().chain(rest).map(str::trim).collect::<String>() == ":::"
}

/// The line that all of `marks` are on.
fn snippet<'a>(marks: &[Mark<'a>]) -> Snippet<'a, Annotation<'a>> {
    let first = marks[0].0;
    let annotations = marks.iter().map(|&(location, label)| {
        let moved = |offset: usize| visible(&location.excerpt[..offset]).len();
        let kind = if label.is_some() { AnnotationKind::Context } else { AnnotationKind::Primary };
        kind.span(moved(location.highlight.start)..moved(location.highlight.end))
            .label(label.map(visible))
    });
    Snippet::source(visible(&first.excerpt)).line_start(first.line()).annotations(annotations)
}

/// `text` with a picture for each control character but the tab and the newline.
fn visible(text: &str) -> Cow<'_, str> {
    const FIRST_PICTURE: u32 = '␀' as u32;
    let picture = |character: char| match character {
        '\t' | '\n' => character,
        '\0'..' ' => char::from_u32(FIRST_PICTURE + u32::from(character)).unwrap_or_default(),
        '\x7f' => '␡',
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    if text.chars().all(|character| picture(character) == character) {
        text.into()
    } else {
        text.chars().map(picture).collect()
    }
}
