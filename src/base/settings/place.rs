//! Where a value was written, for errors that show it.

use std::fmt::Display;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::base::error::Error;

/// An experiment file, or one `--set`.
#[derive(Debug)]
pub struct Document {
    pub name: String,
    pub text: String,
}

/// A stretch of a [`Document`].
#[derive(Clone, Debug)]
pub struct Place {
    document: Arc<Document>,
    span: Range<usize>,
}

impl Place {
    pub fn new(document: &Arc<Document>, span: Range<usize>) -> Self {
        let text = &document.text;
        let span = text.floor_char_boundary(span.start)..text.ceil_char_boundary(span.end);
        Self { document: document.clone(), span }
    }

    /// What is written there.
    pub fn text(&self) -> &str {
        self.document.text.get(self.span.clone()).unwrap_or_default()
    }

    pub fn error(&self, cause: impl Display, fix: impl Display) -> Error {
        let snippet = Snippet::source(&self.document.text)
            .path(&self.document.name)
            .annotation(AnnotationKind::Primary.span(self.span.clone()));
        let report = Group::with_title(Level::ERROR.no_name().primary_title(cause.to_string()))
            .element(snippet)
            .element(Level::HELP.message(fix.to_string()));
        Error::rendered(Renderer::plain().render(&[report]))
    }
}
