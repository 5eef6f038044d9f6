fn main() -> std::process::ExitCode {
    swathe::main()
}
