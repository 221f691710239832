//! The generated parser, and a cursor over what it matched.

use pest::Parser;
use pest::iterators::{Pair, Pairs};

use super::ast::Name;
use super::preprocess::Text;
use crate::diagnostic::Diagnostic;
use crate::source::{Location, Span};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/grammar.pest"]
pub(super) struct Grammar;

/// The result of turning a [`Node`] into a piece of the syntax tree.
pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// What one grammar rule matched.
#[derive(Clone)]
pub(super) struct Node<'a> {
    pair: Pair<'a, Rule>,
    text: &'a Text,
    /// Where in `text` the parser started.
    offset: usize,
}

/// The children of a [`Node`], without punctuation.
pub(super) struct Cursor<'a> {
    pairs: Pairs<'a, Rule>,
    text: &'a Text,
    offset: usize,
}

impl<'a> Node<'a> {
    pub(super) fn new(pair: Pair<'a, Rule>, text: &'a Text, offset: usize) -> Self {
        Self { pair, text, offset }
    }

    pub(super) fn rule(&self) -> Rule {
        self.pair.as_rule()
    }

    pub(super) fn text(&self) -> &'a str {
        self.pair.as_str()
    }

    /// The offset just past the last token. A match may go on over white space and comments.
    pub(super) fn end(&self) -> usize {
        let mut last = self.pair.clone();
        while let Some(child) = last.clone().into_inner().next_back() {
            last = child;
        }
        self.offset + last.as_span().end()
    }

    pub(super) fn span(&self) -> Span {
        self.text.span(self.offset + self.pair.as_span().start()..self.end())
    }

    /// The file and line, in text that no preprocessor has changed.
    pub(super) fn location(&self) -> Location {
        let line = 1 + self.text.code[..self.end()].matches('\n').count();
        Location { path: self.text.path.clone(), line }
    }

    pub(super) fn name(&self) -> Name {
        Name { text: self.text().split_whitespace().collect(), span: self.span() }
    }

    pub(super) fn children(&self) -> Cursor<'a> {
        Cursor { pairs: self.pair.clone().into_inner(), text: self.text, offset: self.offset }
    }

    /// The node's child, if it has exactly one.
    pub(super) fn only_child(&self) -> Option<Self> {
        let mut children = self.children();
        children.next().filter(|_| children.next().is_none())
    }
}

impl<'a> Cursor<'a> {
    /// The next child, which the grammar guarantees.
    pub(super) fn required(&mut self) -> Node<'a> {
        self.next().expect("the grammar requires another child")
    }

    /// The next child, if it matched `rule`.
    pub(super) fn optional(&mut self, rule: Rule) -> Option<Node<'a>> {
        let before = self.pairs.clone();
        let node = self.next().filter(|node| node.rule() == rule);
        if node.is_none() {
            self.pairs = before;
        }
        node
    }

    /// The next children, as long as they matched `rule`.
    pub(super) fn repeated(&mut self, rule: Rule) -> impl Iterator<Item = Node<'a>> {
        std::iter::from_fn(move || self.optional(rule))
    }

    /// The next children as names, as long as they matched `rule`.
    pub(super) fn names(&mut self, rule: Rule) -> Vec<Name> {
        self.repeated(rule).map(|node| node.name()).collect()
    }
}

impl<'a> Iterator for Cursor<'a> {
    type Item = Node<'a>;

    fn next(&mut self) -> Option<Node<'a>> {
        let pair = self.pairs.find(|pair| punctuation(pair.as_rule()).is_none())?;
        Some(Node::new(pair, self.text, self.offset))
    }
}

/// How messages show `rule`, if it is punctuation.
pub(super) fn punctuation(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::end => "`.`",
        Rule::turnstile => "`:-`",
        Rule::arrow => "`->`",
        Rule::open => "`(`",
        Rule::close => "`)`",
        Rule::open_bracket => "`[`",
        Rule::close_bracket => "`]`",
        Rule::open_brace => "`{`",
        Rule::close_brace => "`}`",
        Rule::close_angle => "`>`",
        Rule::comma => "`,`",
        Rule::semicolon => "`;`",
        Rule::colon => "`:`",
        Rule::equals => "`=`",
        Rule::bar => "`|`",
        _ => return None,
    })
}

/// Whether `word` starts a directive when it follows a dot.
pub(crate) fn is_directive(word: &str) -> bool {
    Grammar::parse(Rule::directive, &format!(".{word}")).is_ok()
}
