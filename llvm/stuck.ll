; Ending a run that is stuck.
;
; The files of this folder are the runtime. cbpv2ll copies into a module the items that the module
; reaches, without their comments. Pointers are typed so that LLVM 14 reads them too. In a module
; that C can call, each `internal global` becomes thread-local. An item `@cbpv.NAME.VARIANT` may be
; chosen to stand for `@cbpv.NAME`.
;
; The exporter supplies @cbpv.file and @cbpv.reason, and `text("…")` stands for a C string.

declare i32 @dprintf(i32, i8*, ...)
declare void @exit(i32) noreturn

define internal void @cbpv.stuck(i32 %reason, i32 %line, i32 %column) cold noinline noreturn {
  %file = call i8* @cbpv.file()
  %why = call i8* @cbpv.reason(i32 %reason)
  %placed = icmp ne i32 %line, 0
  %format = select i1 %placed, i8* text("%1$s:%3$d:%4$d: stuck: %2$s\0A"), i8* text("%s: stuck: %s\0A")
  call i32 (i32, i8*, ...) @dprintf(i32 2, i8* %format, i8* %file, i8* %why, i32 %line, i32 %column)
  call void @exit(i32 3)
  unreachable
}
