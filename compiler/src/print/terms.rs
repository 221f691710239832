//! Prints terms, so that each is read back with its type.

use super::RulePrinter;
use crate::ir::{CompositeKind, Constant, Constructor, FloatType, Operator, Term, Type, VarId};
use crate::syntax::{Fixity, spelling};

impl RulePrinter<'_> {
    /// `term`.
    pub fn term(&self, term: &Term) -> String {
        self.operand(term, 0)
    }

    pub(super) fn variable(&self, var: VarId) -> String {
        self.names.get(&var).unwrap_or(&self.variables[var].name).clone()
    }

    pub(super) fn terms(&self, terms: &[Term]) -> String {
        Vec::from_iter(terms.iter().map(|term| self.term(term))).join(", ")
    }

    /// `term`, where nothing around it tells the type of a record.
    pub(super) fn typed(&self, term: &Term) -> String {
        match term {
            Term::Construct(constructor, _) if self.is_record(*constructor) => {
                self.cast(&self.term(term), Type::Composite(constructor.composite))
            }
            _ => self.term(term),
        }
    }

    fn is_record(&self, constructor: Constructor) -> bool {
        self.printer.program.composites[constructor.composite].kind == CompositeKind::Record
    }

    fn cast(&self, value: &str, ty: Type) -> String {
        format!("as({value}, {})", self.printer.ty(ty))
    }

    /// `term`, in parentheses if it binds less strongly than `least`.
    fn operand(&self, term: &Term, least: u8) -> String {
        let names = &self.printer.names;
        let (text, strength) = match term {
            Term::Var(var) => return self.variable(*var),
            Term::Call(functor, args) => {
                return format!("@{}({})", names.functors[*functor], self.terms(args));
            }
            Term::Construct(constructor, fields) => return self.composite(*constructor, fields),
            Term::Const(constant) => {
                let text = self.constant(constant);
                let strength =
                    if text.starts_with('-') { Fixity::PREFIX_STRENGTH } else { u8::MAX };
                (text, strength)
            }
            Term::Apply { operator, ty, args } => self.application(*operator, *ty, args),
        };
        if strength < least { format!("({text})") } else { text }
    }

    fn composite(&self, constructor: Constructor, fields: &[Term]) -> String {
        match constructor.variant {
            _ if !self.is_record(constructor) => {
                format!("${}({})", self.printer.names.branches[&constructor], self.terms(fields))
            }
            Constructor::NIL => "nil".to_owned(),
            _ => format!("[{}]", self.terms(fields)),
        }
    }

    /// The text of a built-in function's application, and how strongly it binds.
    fn application(&self, operator: Operator, ty: Type, args: &[Term]) -> (String, u8) {
        match spelling(operator) {
            Some((sign, &Fixity::Infix(strength))) => {
                let to_right = u8::from(operator == Operator::Power);
                let left = self.operand(&args[0], strength + to_right);
                let right = self.operand(&args[1], strength + 1 - to_right);
                (format!("{left} {sign} {right}"), strength)
            }
            // A sign before a literal would become part of it, and might put it out of range.
            Some(("-", _)) if matches!(args[0], Term::Const(_)) => {
                (format!("-{}", self.cast(&self.term(&args[0]), ty)), Fixity::PREFIX_STRENGTH)
            }
            Some((sign, Fixity::Prefix)) => {
                let space = if sign == "-" { "" } else { " " };
                let operand = self.operand(&args[0], Fixity::PREFIX_STRENGTH);
                (format!("{sign}{space}{operand}"), Fixity::PREFIX_STRENGTH)
            }
            Some((name, Fixity::Function(_))) => {
                let args: Vec<_> = args.iter().map(|arg| self.typed(arg)).collect();
                (format!("{name}({})", args.join(", ")), u8::MAX)
            }
            None if operator == Operator::Convert => (self.conversion(&args[0], ty), u8::MAX),
            None => (self.reinterpretation(&args[0], ty), u8::MAX),
        }
    }

    fn conversion(&self, arg: &Term, ty: Type) -> String {
        let name = match ty {
            Type::Int(int) if int.signed => "number",
            Type::Int(_) => "unsigned",
            Type::Float(_) => "float",
            _ => return format!("to_string({})", self.term(arg)),
        };
        let text = format!("to_{name}({})", self.term(arg));
        if self.printer.ty(ty) == name { text } else { self.cast(&text, ty) }
    }

    fn reinterpretation(&self, arg: &Term, ty: Type) -> String {
        let text = self.term(arg);
        // A literal or a conversion would take the type of the cast around it.
        if let Term::Const(_) | Term::Apply { operator: Operator::Convert, .. } = arg {
            return self.cast(&self.cast(&text, arg.ty(self.variables, self.printer.program)), ty);
        }
        self.cast(&text, ty)
    }

    fn constant(&self, constant: &Constant) -> String {
        let suffix = match self.printer.ty(constant.ty()) {
            "number" | "float" => "",
            "unsigned" => "u",
            name => name,
        };
        match *constant {
            Constant::Bool(value) => value.to_string(),
            Constant::Symbol(ref text) => quoted(text),
            Constant::Int(ty, value) if ty.signed => format!("{value}{suffix}"),
            Constant::Int(_, value) => format!("{}{suffix}", value.cast_unsigned()),
            Constant::Float(ty, bits) => match f64::from_bits(bits) {
                value if value.is_nan() => format!("(0.0{suffix} / 0.0)"),
                value if value.is_infinite() => format!("({:?}{suffix} / 0.0)", value.signum()),
                value if ty == FloatType::F32 => format!("{:?}{suffix}", value as f32),
                value => format!("{value:?}{suffix}"),
            },
        }
    }
}

/// `text` as a string literal.
pub(super) fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' | '\n' | '\r' | '\t' => quoted.extend(character.escape_default()),
            _ if character.is_control() => quoted.extend(character.escape_unicode()),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}
