//! Trees for `serde`. The form is flat, because serializers and their readers recurse on nesting.

use serde::ser::{Serialize, SerializeMap, SerializeSeq, Serializer};

use super::{Node, Tree, Visit};

/// The same as its [`root`](Tree::root).
impl Serialize for Tree<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.root().serialize(serializer)
    }
}

/// A sequence of it and all nodes below it, parents before their children, so any depth is safe.
///
/// Each is a map of `kind`, `start` and `end`, and of these where they apply: `parent` (an index in
/// the sequence), `label`, `field`, a token's `text`, `missing` and `skipped`.
///
/// ```
/// let parser = lrmix::Parser::new("%% pair: 'a' 'b'[second];")?;
/// let nodes = serde_json::to_value(parser.parse("ab")?)?;
/// let second = serde_json::json!(
///     {"kind": "'b'", "start": 1, "end": 2, "parent": 0, "field": "second", "text": "b"}
/// );
/// assert_eq!(nodes[2], second);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Serialize for Node<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Binary formats need lengths in advance.
        let mut sequence = serializer.serialize_seq(Some(self.descendants().count()))?;
        let (mut ancestors, mut index) = (Vec::new(), 0);
        for visit in self.walk() {
            match visit {
                Visit::Enter(node) => {
                    sequence.serialize_element(&Row { node, parent: ancestors.last().copied() })?;
                    ancestors.push(index);
                    index += 1;
                }
                Visit::Leave(_) => _ = ancestors.pop(),
            }
        }
        sequence.end()
    }
}

struct Row<'tree> {
    node: Node<'tree>,
    parent: Option<usize>,
}

impl Serialize for Row<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (node, span) = (self.node, self.node.span());
        let text = node.is_token().then(|| String::from_utf8_lossy(node.bytes()));
        let numbers =
            [("start", Some(span.start)), ("end", Some(span.end)), ("parent", self.parent)];
        let strings =
            [("label", node.label_name()), ("field", node.field_name()), ("text", text.as_deref())];
        let marks = [("missing", node.is_missing()), ("skipped", node.is_skipped())];
        let mut numbers = numbers.iter().filter_map(|&(key, value)| Some((key, value?)));
        let mut strings = strings.iter().filter_map(|&(key, value)| Some((key, value?)));
        let mut marks = marks.iter().filter(|&&(_, is_set)| is_set);
        let count = 1 + numbers.clone().count() + strings.clone().count() + marks.clone().count();
        let mut map = serializer.serialize_map(Some(count))?;
        map.serialize_entry("kind", node.name())?;
        numbers.try_for_each(|(key, value)| map.serialize_entry(key, &value))?;
        strings.try_for_each(|(key, value)| map.serialize_entry(key, value))?;
        marks.try_for_each(|(key, value)| map.serialize_entry(key, value))?;
        map.end()
    }
}
