backfix::datalog! {
    pub struct Rules;
    .decl edge(from: number, to: number)
    .decl edge(from: symbol, to: symbol)
}

fn main() {}
