backfix::datalog! {
    pub struct Rules;
    .decl n(x: number)
    .input n
    .output n
}

fn main() {
    let mut rules = Rules::new();
    let results = rules.run().unwrap();
    rules.insert_n(1);
    println!("{}", results.n().len());
}
