//! JSON into a type of your own, with no tree in between. Strings borrow from the input.
//!
//! `echo '{"a": [1, "b"]}' | cargo run --example json`

use std::borrow::Cow;

use lrmix::{ActionError, Actions, Error, Grammar, Parser};

#[derive(Debug, PartialEq)]
enum Json<'text> {
    Null,
    Boolean(bool),
    Number(f64),
    String(Cow<'text, str>),
    Array(Vec<Self>),
    Object(Vec<(Cow<'text, str>, Self)>),
}

fn read<'text>(parser: &Parser, text: &'text str) -> Result<Json<'text>, Error> {
    Actions::new()
        .borrow_token("STRING", |_, quoted| unquote(quoted).map(Json::String))
        .token("NUMBER", |_, digits| Ok(Json::Number(digits.parse()?)))
        .rule("#null", |_, []| Ok(Json::Null))
        .rule("#true", |_, []| Ok(Json::Boolean(true)))
        .rule("#false", |_, []| Ok(Json::Boolean(false)))
        .list("#array", |_, elements| Ok(Json::Array(elements.collect())))
        // A member passes its key and its value on to the object.
        .splice("member")
        .list("#object", |_, mut values| {
            let mut members = Vec::with_capacity(values.len() / 2);
            while let (Some(Json::String(key)), Some(value)) = (values.next(), values.next()) {
                members.push((key, value));
            }
            Ok(Json::Object(members))
        })
        .build(parser)?
        .run_borrowing(text, &mut ())
}

/// The scanner has checked the form of each escape, but not that surrogates come in pairs.
fn unquote(quoted: &str) -> Result<Cow<'_, str>, ActionError> {
    let mut rest = &quoted[1..quoted.len() - 1];
    if !rest.contains('\\') {
        return Ok(rest.into());
    }
    let mut units = Vec::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        let (unit, length) = match escape.as_bytes()[0] {
            b'u' => (u16::from_str_radix(&escape[1..5], 16)?, 5),
            b'b' => (0x08, 1),
            b't' => (0x09, 1),
            b'n' => (0x0A, 1),
            b'f' => (0x0C, 1),
            b'r' => (0x0D, 1),
            other => (other.into(), 1),
        };
        units.extend(plain.encode_utf16().chain([unit]));
        rest = &escape[length..];
    }
    units.extend(rest.encode_utf16());
    Ok(String::from_utf16(&units)?.into())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let parser = Parser::new(Grammar::bundled("json")?)?;
    println!("{:#?}", read(&parser, &std::io::read_to_string(std::io::stdin())?)?);
    Ok(())
}

#[test]
fn it_reads_values_and_borrows_plain_strings() {
    let parser = Parser::new(Grammar::bundled("json").unwrap()).unwrap();
    let found = read(&parser, r#"{"a": [-1e2, true, null], "\\\n\ud83e\udd80": {}}"#).unwrap();
    let array = Json::Array(vec![Json::Number(-100.0), Json::Boolean(true), Json::Null]);
    let members = vec![("a".into(), array), ("\\\n🦀".into(), Json::Object(Vec::new()))];
    assert_eq!(found, Json::Object(members));
    assert!(matches!(read(&parser, r#""é""#), Ok(Json::String(Cow::Borrowed("é")))));
    assert_eq!(read(&parser, r#"[1, "\ud83e"]"#).unwrap_err().span(), Some(4..12));
}
