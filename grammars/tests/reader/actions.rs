//! Embedded code ends at the right brace.

use crate::support::{grammar, rules};

fn assert_skipped(directive: &str, actions: &[&str]) {
    for action in actions {
        let text = format!("{directive}\n%%\ns: 'a' {{ {action} }} | 'b' {{ \"'\" }};");
        assert_eq!(rules(&text), ["s: 'a'", "s: 'b'"], "{action}");
    }
}

#[test]
fn c_and_cpp() {
    assert_skipped(
        "",
        &[
            r#"f("}", '}', "\"}", '\'', '"', "\\"); /* } ' */ { }"#,
            "// } \" \n",
            "// continued \\\n } \n",
            r#"R"(}")"; u8R"x( )" } )x"; FOOR"}";"#,
            "n = 1'000; c = '}'; m = 0xFF'FF; u8'}';",
            "if (a) <% b = 1 <<% 2; }",
            "a = b /+ c;",
        ],
    );
}

#[test]
fn d() {
    let actions = [
        "`}\\`",
        r#"r"}\""#,
        "/+ /+ } +/ } +/",
        r#"q"(}(")})""#,
        r#"q"/}"/""#,
        "q\"END\n}\"\nEND\"",
        "q{ {} }",
    ];
    assert_skipped("%language \"D\"", &actions);
    assert_skipped("%skeleton \"lalr1.d\"", &actions);
}

#[test]
fn java() {
    assert_skipped(
        "%language \"Java\"",
        &["s = \"\"\"\n \" } \\\"\"\" \n\"\"\";", "// C:\\\n", "c = '\\u007D';"],
    );
}

#[test]
fn rust() {
    assert_skipped(
        "%actiontype Vec<&'input str>",
        &[
            "fn f<'a>(x: &'a str) { '}' }",
            "'outer: loop { break 'outer }",
            r##"r#"}"}"#; br"\"; r#type"##,
            "/* /* } */ } */",
            "('é', '{', '\\'', b'a')",
        ],
    );
}

#[test]
fn a_mid_rule_action_is_named_by_whether_its_value_is_used() {
    assert_eq!(
        rules("%% s: { \"$$\" } { $$ = 1; } {} {}[a.b] { /* $1 */ $3; $[a.b]; };"),
        ["$@1:", "@2:", "@3:", "@4:", "s: $@1 @2 @3 @4"]
    );
}

#[test]
fn mix_text_is_kept_with_its_place() {
    let text = "%mix { fn f() { '}' } // }\n} %% s: 'a'[x] #one => { g(\"}\", x) } | 'b';";
    let grammar = grammar(text);
    let attributes: Vec<_> =
        grammar.rules.values().filter_map(|rule| rule.attribute.as_ref()).collect();
    let ([attribute], [functions]) = (&attributes[..], &grammar.settings.mix_functions[..]) else {
        panic!("one of each")
    };
    assert_eq!((&*attribute.text, &*functions.text), (" g(\"}\", x) ", " fn f() { '}' } // }\n"));
    assert_eq!(&text[attribute.place.range()], attribute.text);
}
