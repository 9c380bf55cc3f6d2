; A stuck run under `@module`, whose object file may name no symbol that its term does not.
;
; It writes its message and exits by system calls, so what C's streams hold is lost, as in a crash.
;
; Invariants:
; - Nothing here imports a symbol, or has a form that LLVM would turn into a call of libc.
; - The message and the status are those of stuck.ll.
; - The linker chooses @cbpv.stuck.bare, and the @cbpv.write and @cbpv.quit of the target, together.

define internal void @cbpv.write.x86_64(i8* %bytes, i64 %length) {
  call i64 asm sideeffect "syscall", "={ax},0,{di},{si},{dx},~{rcx},~{r11},~{memory}"(i64 1, i64 2, i8* %bytes, i64 %length)
  ret void
}

define internal void @cbpv.write.aarch64(i8* %bytes, i64 %length) {
  call i64 asm sideeffect "svc 0", "={x0},{x8},0,{x1},{x2},~{memory}"(i64 64, i64 2, i8* %bytes, i64 %length)
  ret void
}

; exit_group(3).
define internal void @cbpv.quit.x86_64() {
  call i64 asm sideeffect "syscall", "={ax},0,{di},~{rcx},~{r11},~{memory}"(i64 231, i64 3)
  ret void
}

define internal void @cbpv.quit.aarch64() {
  call i64 asm sideeffect "svc 0", "={x0},{x8},0,~{memory}"(i64 94, i64 3)
  ret void
}

; Without the attribute, LLVM would make the loop a call of strlen.
define internal void @cbpv.write_text(i8* %text) noinline "no-builtins" {
entry:
  br label %count
count:
  %length = phi i64 [ 0, %entry ], [ %next, %count ]
  %at = getelementptr i8, i8* %text, i64 %length
  %byte = load i8, i8* %at
  %next = add i64 %length, 1
  %ended = icmp eq i8 %byte, 0
  br i1 %ended, label %write, label %count
write:
  call void @cbpv.write(i8* %text, i64 %length)
  ret void
}

; A colon and the number.
define internal void @cbpv.write_place(i32 %number) noinline {
entry:
  %buffer = alloca i8, i64 12
  br label %digit
digit:
  %length = phi i64 [ 1, %entry ], [ %longer, %digit ]
  %rest = phi i32 [ %number, %entry ], [ %upper, %digit ]
  %upper = udiv i32 %rest, 10
  %last = urem i32 %rest, 10
  %narrow = trunc i32 %last to i8
  %char = add i8 %narrow, 48
  %index = sub i64 12, %length
  %at = getelementptr i8, i8* %buffer, i64 %index
  store i8 %char, i8* %at
  %longer = add i64 %length, 1
  %more = icmp ne i32 %upper, 0
  br i1 %more, label %digit, label %write
write:
  %colon = getelementptr i8, i8* %at, i64 -1
  store i8 58, i8* %colon
  call void @cbpv.write(i8* %colon, i64 %longer)
  ret void
}

; Without `nounwind`, a protected function that never returns would import `__stack_chk_fail`.
define internal void @cbpv.stuck.bare(i32 %reason, i32 %line, i32 %column) cold noinline noreturn nounwind {
entry:
  %file = call i8* @cbpv.file()
  call void @cbpv.write_text(i8* %file)
  %placed = icmp ne i32 %line, 0
  br i1 %placed, label %place, label %why
place:
  call void @cbpv.write_place(i32 %line)
  call void @cbpv.write_place(i32 %column)
  br label %why
why:
  %text = call i8* @cbpv.reason(i32 %reason)
  call void @cbpv.write_text(i8* text(": stuck: "))
  call void @cbpv.write_text(i8* %text)
  call void @cbpv.write_text(i8* text("\0A"))
  call void @cbpv.quit()
  unreachable
}
