; Ending a run that is stuck. It names the place and the reason on standard error, and exits with
; status 3.
;
; Invariants:
; - A reason is the number of a `Stuck` in src/prim. The other files write some of those numbers.
; - Line 0 means that the term has no source, and then no place is named.
;
; The linker supplies @cbpv.file and @cbpv.reason.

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
