//! Reads Python's keyword arguments into the library's options. An unknown one is an error.

use std::path::PathBuf;
use std::time::Duration;

use lrmix::lark::{self, Algorithm, Indenter, Lexer, Priority};
use lrmix::{Ambiguity, Builder, Engine, Limits, Mode, Program};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// An option with its value.
struct Setting<'py>(String, Bound<'py, PyAny>);

fn settings<'py>(all: &Bound<'py, PyDict>) -> PyResult<Vec<Setting<'py>>> {
    all.iter().map(|(name, value)| Ok(Setting(name.extract()?, value))).collect()
}

impl<'py> Setting<'py> {
    fn value<T: FromPyObjectOwned<'py>>(&self) -> PyResult<T> {
        self.1.extract::<T>().map_err(|cause| {
            PyTypeError::new_err(format!(
                "the option `{}`: {}",
                self.0,
                cause.into().value(self.1.py())
            ))
        })
    }

    fn text(&self) -> PyResult<String> {
        self.value()
    }

    fn among<T: Copy>(&self, choices: &[(&str, T)]) -> PyResult<T> {
        let given = self.text()?;
        choices.iter().find(|it| it.0 == given).map(|it| it.1).ok_or_else(|| {
            let known = choices.iter().map(|it| it.0).collect::<Vec<_>>().join(", ");
            PyValueError::new_err(format!(
                "{}={given:?} is not supported; there are {known}",
                self.0
            ))
        })
    }

    fn unknown(&self) -> PyErr {
        PyTypeError::new_err(format!("there is no option `{}`", self.0))
    }
}

pub fn builder(mut builder: Builder, options: &Bound<'_, PyDict>) -> PyResult<Builder> {
    for setting in settings(options)?.into_iter().filter(|it| !it.1.is_none()) {
        builder = match &*setting.0 {
            "start" => builder.start(&setting.text()?),
            "lookahead" => builder.lookahead(setting.value()?),
            "contextual" => builder.contextual(setting.value()?),
            "eager" => builder.eager(setting.value()?),
            "background" => builder.background(setting.value()?),
            "error_specification" => builder.error_specification("errors", &setting.text()?),
            "limits" => builder.limits(limits(&setting.value()?)?),
            "mode" => builder.mode(setting.among(&[
                ("lr0", Mode::Lr0),
                ("slr", Mode::Slr),
                ("lalr", Mode::Lalr),
                ("ielr", Mode::Ielr),
                ("canonical", Mode::Canonical),
            ])?),
            "engine" => builder.engine(setting.among(&[
                ("native", Engine::Native),
                ("residual", Engine::Residual),
                ("general", Engine::General),
                ("table", Engine::Table),
            ])?),
            "program" => builder.program(setting.among(&[
                ("cps", Program::Cps),
                ("direct", Program::Direct),
                ("stack", Program::Stack),
                ("backtrack", Program::Backtrack),
                ("glr", Program::Glr),
            ])?),
            "ambiguity" => builder.ambiguity(
                setting.among(&[("first", Ambiguity::First), ("error", Ambiguity::Error)])?,
            ),
            _ => return Err(setting.unknown()),
        };
    }
    Ok(builder)
}

pub fn duration(seconds: f64) -> PyResult<Duration> {
    Duration::try_from_secs_f64(seconds).map_err(|cause| PyValueError::new_err(cause.to_string()))
}

fn limits(options: &Bound<'_, PyDict>) -> PyResult<Limits> {
    let mut limits = Limits::default();
    for setting in settings(options)? {
        match &*setting.0 {
            "grammar_size" => limits.grammar_size = setting.value()?,
            "nesting" => limits.nesting = setting.value()?,
            "lookahead" => limits.lookahead = setting.value()?,
            "parser_states" => limits.parser_states = setting.value()?,
            "scanner_states" => limits.scanner_states = setting.value()?,
            "load_time" => limits.load_time = Some(duration(setting.value()?)?),
            "specialization_work" => limits.specialization_work = setting.value()?,
            "code_size" => limits.code_size = setting.value()?,
            "stack_depth" => limits.stack_depth = setting.value()?,
            "memory" => limits.memory = Some(setting.value()?),
            "input_size" => limits.input_size = setting.value()?,
            "errors" => limits.errors = setting.value()?,
            "pattern_steps" => limits.pattern_steps = setting.value()?,
            "backtracking_steps" => limits.backtracking_steps = setting.value()?,
            _ => return Err(setting.unknown()),
        }
    }
    Ok(limits)
}

pub fn lark(given: &Bound<'_, PyDict>) -> PyResult<lark::Options> {
    let mut options = lark::Options::default();
    for setting in settings(given)? {
        options = match &*setting.0 {
            "parser" => options.parser(
                setting.among(&[("lalr", Algorithm::Lalr), ("earley", Algorithm::Earley)])?,
            ),
            "lexer" => options.lexer(setting.among(&[
                ("basic", Lexer::Basic),
                ("contextual", Lexer::Contextual),
                ("dynamic", Lexer::Dynamic),
                ("dynamic_complete", Lexer::DynamicComplete),
            ])?),
            "priority" if setting.1.is_none() => options.priority(Priority::None),
            "priority" => options.priority(
                setting.among(&[("normal", Priority::Normal), ("invert", Priority::Invert)])?,
            ),
            "start" => {
                let starts = setting.text().map(|one| vec![one]).or_else(|_| setting.value())?;
                starts.iter().fold(options, |options, start| options.start(start))
            }
            "import_paths" => {
                let folders: Vec<PathBuf> = setting.value()?;
                folders.into_iter().fold(options, lark::Options::import_path)
            }
            "folder" => options.folder(setting.value::<PathBuf>()?),
            "keep_all_tokens" => options.keep_all_tokens(setting.value()?),
            "maybe_placeholders" => options.maybe_placeholders(setting.value()?),
            "g_regex_flags" => options.g_regex_flags(&setting.text()?),
            "regex" => options.regex(setting.value()?),
            "postlex" => options.indenter(indenter(&setting.1)?),
            _ => return Err(setting.unknown()),
        };
    }
    Ok(options)
}

/// Reads an object with the attributes of Lark's `Indenter`.
fn indenter(postlex: &Bound<'_, PyAny>) -> PyResult<Indenter> {
    let name = |attribute| postlex.getattr(attribute)?.extract::<String>();
    let names = |attribute| -> PyResult<Vec<String>> {
        postlex.getattr(attribute)?.try_iter()?.map(|name| name?.extract()).collect()
    };
    Ok(Indenter::new(&name("NL_type")?, &name("INDENT_type")?, &name("DEDENT_type")?)
        .open_paren_types(names("OPEN_PAREN_types")?)
        .close_paren_types(names("CLOSE_PAREN_types")?)
        .tab_len(postlex.getattr("tab_len")?.extract()?))
}
