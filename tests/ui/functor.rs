backfix::datalog! {
    pub struct Rules;
    .functor double(x: number): number
    .functor half(x: number): number = rust(crate::halve)
    .decl n(x: number)
    .output n
    n(@double(1)). n(@half(2)).
}

fn double(x: i32) -> String {
    format!("{x}{x}")
}

fn main() {}
