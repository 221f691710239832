//! Computations on values, and the ids of their results.

use backfix_plan::{Comparison, Expression, Form, Operator, Scalar, Target, Type};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::join::Block;
use super::literal;
use super::names::snake_case;
use super::user_code::{foreign_order, functor_name};
use crate::ids::Id;
use crate::ir;

/// Rust code for a value.
pub(super) struct Code {
    pub(super) tokens: TokenStream,
    pub(super) ty: Type,
    /// Whether it is a `String` or a `T` where a `&str` or a `&T` would do.
    pub(super) is_owned: bool,
}

impl Code {
    /// A variable that owns its value.
    pub(super) fn owned_by(name: &Ident, ty: Type) -> Self {
        Self { tokens: name.to_token_stream(), ty, is_owned: true }
    }

    /// The value as functions take it, for as long as the enclosing statement lasts.
    pub(super) fn borrowed(self) -> TokenStream {
        let Self { tokens, ty, is_owned } = self;
        match ty {
            Type::Symbol if is_owned => quote!(#tokens.as_str()),
            Type::Foreign(_) if is_owned => quote!(&#tokens),
            _ => tokens,
        }
    }

    /// The value, borrowing nothing.
    pub(super) fn owned(self) -> TokenStream {
        let Self { tokens, ty, is_owned } = self;
        match ty {
            Type::Symbol if !is_owned => quote!(::std::string::String::from(#tokens)),
            Type::Foreign(_) if !is_owned => quote!(::core::clone::Clone::clone(#tokens)),
            _ => tokens,
        }
    }
}

impl Block<'_> {
    /// The value of `expression`. Where that is undefined, the block's current step fails.
    pub(super) fn value(&self, expression: &Expression) -> Code {
        let (ty, rust) = (expression.ty, self.local_type(expression.ty));
        let tokens = match &expression.form {
            Form::Symbol(text) => quote!(#text),
            &Form::Number(bits) => number(bits, ty),
            &Form::Ordinal(id) => {
                let id = self.operand(id);
                quote!(ops::convert::<rt::Id, #rust>(#id))
            }
            &Form::Decode(id, domain) => {
                let id = self.operand(id);
                let is_inline = domain.is_inline;
                let domain = literal(domain.number);
                match ty {
                    Type::Symbol => quote!(join.reader().symbol(#domain, #id)),
                    Type::Foreign(_) => quote!(join.reader().foreign::<#rust>(#domain, #id)),
                    Type::Composite(_) => quote!(join.decode::<#rust>(#domain, #id)),
                    _ if is_inline => quote!(<#rust as rt::Number>::from_inline_id(#id)),
                    _ => quote!(join.reader().number::<#rust>(#domain, #id)),
                }
            }
            Form::Apply(operator, args) => return self.apply(*operator, args, ty),
            Form::Call(functor, args) => {
                let (name, args) = (self.functor(*functor), self.arguments(args));
                let call = quote!(#name(#(#args),*));
                let tokens = if is_float(ty) { quote!(ops::canonical(#call)) } else { call };
                return Code { tokens, ty, is_owned: true };
            }
        };
        Code { tokens, ty, is_owned: false }
    }

    pub(super) fn arguments(&self, args: &[Expression]) -> Vec<TokenStream> {
        args.iter().map(|arg| self.value(arg).borrowed()).collect()
    }

    /// `left comparison right`, as a `bool`.
    pub(super) fn condition(&self, comparison: Comparison, left: Code, right: Code) -> TokenStream {
        let (ty, left, right) = (left.ty, left.borrowed(), right.borrowed());
        let (operator, method) = match comparison {
            Comparison::Equal => (quote!(==), quote!(is_eq)),
            Comparison::NotEqual => (quote!(!=), quote!(is_ne)),
            Comparison::Less => (quote!(<), quote!(is_lt)),
            Comparison::LessOrEqual => (quote!(<=), quote!(is_le)),
            Comparison::Greater => (quote!(>), quote!(is_gt)),
            Comparison::GreaterOrEqual => (quote!(>=), quote!(is_ge)),
        };
        match ty {
            _ if is_float(ty) => quote!(ops::compare(#left, #right).#method()),
            Type::Foreign(domain) if comparison.is_ordering() => {
                let order = self.foreign_order(domain);
                quote!(#order(#left, #right).#method())
            }
            _ => quote!((#left #operator #right)),
        }
    }

    /// Statements that bind `target` to the id of `value`, or fail.
    pub(super) fn encode(&self, target: Target, value: Code) -> TokenStream {
        let (var, domain, rust, ty) = (
            self.variable(target.var),
            literal(target.domain.number),
            self.local_type(value.ty),
            value.ty,
        );
        if target.domain.is_inline {
            let value = value.tokens;
            return quote!(let #var = <#rust as rt::Number>::inline_id(#value););
        }
        if target.creates {
            let id = match ty {
                Type::Symbol => quote!(join.values().symbol_id(#domain, &value)),
                Type::Foreign(_) => quote!(join.values().foreign_id::<#rust>(#domain, value)),
                Type::Composite(_) => quote!(join.encode::<#rust>(#domain, &value)),
                _ => quote!(join.values().number_id::<#rust>(#domain, value)),
            };
            let value = value.owned();
            return quote!(let value = #value; let #var = #id;);
        }
        let value = value.borrowed();
        self.bind_some(
            &var,
            &match ty {
                Type::Symbol => quote!(join.reader().find_symbol(#domain, #value)),
                Type::Foreign(_) => quote!(join.reader().find_foreign::<#rust>(#domain, #value)),
                Type::Composite(_) => quote!(join.find::<#rust>(#domain, &#value)),
                _ => quote!(join.reader().find_number::<#rust>(#domain, #value)),
            },
        )
    }

    /// A number type, or how joins name a Rust type or a composite one.
    pub(super) fn local_type(&self, ty: Type) -> TokenStream {
        match ty {
            Type::Scalar(scalar) => format_ident!("{}", scalar.name()).into_token_stream(),
            Type::Symbol => quote!(::std::string::String),
            Type::Composite(domain) | Type::Foreign(domain) => {
                self.emitter.local_type(self.declared_type(domain))
            }
        }
    }

    /// The function that calls the functor which has this number.
    pub(super) fn functor(&self, number: usize) -> Ident {
        functor_name(self.emitter.plan.catalog.functors[number])
    }

    fn foreign_order(&self, domain: usize) -> Ident {
        let ir::Type::Foreign(foreign) = self.declared_type(domain) else {
            unreachable!("it is a Rust type's")
        };
        foreign_order(foreign)
    }

    fn declared_type(&self, domain: usize) -> ir::Type {
        self.emitter.plan.domains.all[Id::new(domain)].ty
    }

    fn apply(&self, operator: Operator, operands: &[Expression], ty: Type) -> Code {
        let (args, rust) = (self.arguments(operands), self.local_type(ty));
        let defined = |partial: TokenStream| {
            let fail = &self.fail;
            quote!((match #partial { Some(value) => value, None => #fail }))
        };
        let from = operands.first().map(|operand| operand.ty);
        let function = format_ident!("{}", snake_case(&format!("{operator:?}")));
        let call = quote!(ops::#function(#(#args),*));
        let tokens = match (operator, from, ty) {
            (Operator::Convert, Some(from), _) if from == ty => return self.value(&operands[0]),
            (Operator::Convert, _, Type::Symbol) => {
                return Code { tokens: quote!(ops::to_text(#(#args)*)), ty, is_owned: true };
            }
            (Operator::Concat, ..) => {
                return Code { tokens: quote!(ops::concat(&[#(#args),*])), ty, is_owned: true };
            }
            (Operator::Convert, Some(Type::Symbol), _) => {
                defined(quote!(ops::parse::<#rust>(#(#args)*)))
            }
            (Operator::Convert | Operator::Reinterpret, ..) => {
                quote!(ops::#function::<_, #rust>(#(#args)*))
            }
            (Operator::Length, ..) => quote!(ops::convert::<_, #rust>(#call)),
            (Operator::Counter, ..) => quote!(ops::convert::<_, #rust>(join.next_count())),
            (Operator::Iteration, ..) => quote!(ops::convert::<_, #rust>(join.round())),
            (Operator::Substring, ..) => {
                let (text, bounds) = (&args[0], &args[1..]);
                defined(quote!(ops::substring(#text, #(i64::from(#bounds)),*)))
            }
            (Operator::Divide | Operator::Remainder | Operator::Power | Operator::Matches, ..) => {
                defined(call)
            }
            (Operator::Min | Operator::Max, _, Type::Foreign(domain)) => {
                let select = format_ident!("{function}_by");
                let order = self.foreign_order(domain);
                quote!(::core::cmp::#select(#(#args),*, |a, b| #order(a, b)))
            }
            _ => call,
        };
        Code { tokens, ty, is_owned: false }
    }
}

fn is_float(ty: Type) -> bool {
    matches!(ty, Type::Scalar(scalar) if scalar.is_float())
}

/// The number of type `ty` that has these `bits`.
fn number(bits: u128, ty: Type) -> TokenStream {
    let Type::Scalar(scalar) = ty else { unreachable!("a number has a number type") };
    let digits = scalar.spell(bits);
    let suffix = if scalar == Scalar::Bool { String::new() } else { scalar.name() };
    if scalar.is_float() && !digits.ends_with(|last: char| last.is_ascii_digit()) {
        let rust = format_ident!("{suffix}");
        let bits = Literal::u128_unsuffixed(bits);
        return quote!(#rust::from_bits(#bits));
    }
    format!("{digits}{suffix}").parse().expect("a number is a token")
}
