//! Compiles the rules into `$OUT_DIR/analysis.rs`.

fn main() -> Result<(), backfix_compiler::Error> {
    backfix_compiler::build("src/analysis.dl")
}
