@elsewhere = extern_weak global i32
@here = global i32 0
@llvm.global_ctors = appending global [2 x { i32, ptr, ptr }] [
  { i32, ptr, ptr } { i32 65535, ptr @a, ptr @elsewhere },
  { i32, ptr, ptr } { i32 65535, ptr @b, ptr @here }]

declare i32 @putchar(i32)

define internal void @a() {
  call i32 @putchar(i32 65)
  ret void
}

define internal void @b() {
  call i32 @putchar(i32 66)
  ret void
}

define i32 @main() {
  ret i32 0
}
