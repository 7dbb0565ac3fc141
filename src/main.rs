fn main() -> std::process::ExitCode {
    tnep_xlsx::main()
}
