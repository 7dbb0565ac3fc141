//! Moving through MATLAB text: spaces, comments, names, numbers and strings.

use crate::import::ImportError;

#[derive(Clone)]
pub struct Scanner<'a> {
    rest: &'a str,
    pub line: usize,
    /// From the last `%column_names%` comment, which is how PowerModels heads its own tables.
    pub column_names: Option<&'a str>,
}

impl<'a> Scanner<'a> {
    /// Lines must end in `\n`.
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1, column_names: None }
    }

    pub fn error(&self, message: impl Into<String>) -> ImportError {
        ImportError { line: Some(self.line), message: message.into() }
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let Some(rest) = self.rest.strip_prefix(token) else { return false };
        self.rest = rest;
        self.line += usize::from(token == "\n");
        true
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn take_while(&mut self, is_part: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !is_part(c)).unwrap_or(self.rest.len()))
    }

    fn take_line(&mut self) -> &'a str {
        self.take_while(|c| c != '\n')
    }

    /// Passes spaces, comments and `...`, but not the end of a line. Returns whether there were any.
    pub fn skip_space(&mut self) -> bool {
        let before = self.rest.len();
        loop {
            self.take_while(|c| c != '\n' && (c.is_whitespace() || c == '\u{feff}'));
            if self.rest.starts_with("...") {
                self.take_line();
                self.eat("\n");
            } else if self.rest.starts_with(['%', '#']) {
                self.skip_comment();
            } else {
                return self.rest.len() < before;
            }
        }
    }

    fn skip_comment(&mut self) {
        let comment = self.take_line();
        self.column_names = comment.strip_prefix("%column_names%").or(self.column_names);
        let mut open_blocks = usize::from(comment.trim() == "%{");
        while open_blocks > 0 && self.eat("\n") {
            match self.take_line().trim() {
                "%{" => open_blocks += 1,
                "%}" => open_blocks -= 1,
                _ => {}
            }
        }
    }

    /// A name, with any fields: `mpc.bus`.
    pub fn name(&mut self) -> Option<&'a str> {
        if !self.rest.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return None;
        }
        let bytes = self.rest.as_bytes();
        let is_part = |at: &usize| match bytes[*at] {
            b'.' => bytes.get(at + 1).is_some_and(u8::is_ascii_alphabetic),
            byte => byte.is_ascii_alphanumeric() || byte == b'_',
        };
        Some(self.take((0..bytes.len()).take_while(is_part).count()))
    }

    pub fn number(&mut self) -> Option<f64> {
        let bytes = self.rest.as_bytes();
        let after_digits = |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let mut end = after_digits(0);
        // The point of `2./x` or `2...` is not the number's.
        if bytes.get(end) == Some(&b'.') && !matches!(bytes.get(end + 1), Some(b'*' | b'/' | b'^' | b'.')) {
            end = after_digits(end + 1);
        }
        if end > 0 && matches!(bytes.get(end), Some(b'e' | b'E' | b'd' | b'D')) {
            end = after_digits(end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-'))));
        }
        let text = &self.rest[..end];
        let number = text.parse().or_else(|_| text.replace(['d', 'D'], "e").parse()).ok()?;
        self.take(end);
        Some(number)
    }

    /// Text in quotes, where a doubled quote stands for one.
    pub fn string(&mut self) -> Result<String, ImportError> {
        let quote = if self.rest.starts_with('"') { "\"" } else { "'" };
        self.eat(quote);
        let mut text = String::new();
        loop {
            text += self.take_while(|c| c != '\n' && !quote.starts_with(c));
            if !self.eat(quote) {
                return Err(self.error("A quote is not closed. Close it on the same line."));
            }
            if !self.eat(quote) {
                return Ok(text);
            }
            text += quote;
        }
    }

    pub fn at_statement_end(&mut self) -> bool {
        self.skip_space();
        matches!(self.peek(), None | Some(';' | ',' | '\n'))
    }

    /// Moves to the next statement. Returns false at the end of the text.
    pub fn next_statement(&mut self) -> bool {
        while self.at_statement_end() {
            if !(self.eat(";") || self.eat(",") || self.eat("\n")) {
                return false;
            }
        }
        true
    }

    /// Passes the rest of a statement without understanding it.
    pub fn skip_statement(&mut self) -> Result<(), ImportError> {
        let (start, mut depth, mut follows_value) = (self.clone(), 0usize, false);
        loop {
            follows_value &= !self.skip_space();
            match self.peek() {
                None | Some(';' | ',' | '\n') if depth == 0 => return Ok(()),
                None => return Err(start.error("A bracket is never closed. The file may be truncated.")),
                Some('\'' | '"') if !follows_value => drop(self.string()?),
                Some(c) => {
                    depth = (depth + usize::from("([{".contains(c))).saturating_sub(usize::from(")]}".contains(c)));
                    follows_value = c.is_alphanumeric() || ")]}'._".contains(c);
                    self.eat(c.encode_utf8(&mut [0; 4]));
                }
            }
        }
    }
}
