; The result of a whole program, where that may be data or an array.
;
; Invariants:
; - The program runs on the large stack. Printing recurses into each field but the last.
;
; @cbpv.shape comes with the term's code. It gives the address of @cbpv.shape.TAG: see data.ll.

declare i64 @strlen(i8*)

; Each of these returns a negative number if it could not write.

define internal i32 @cbpv.say(i8* %text) {
  %status = call i32 (i8*, ...) @printf(i8* text("%s"), i8* %text)
  ret i32 %status
}

define internal i32 @cbpv.print_number(i64 %number) {
  %status = call i32 (i8*, ...) @printf(i8* text("%lld"), i64 %number)
  ret i32 %status
}

; A value that is not data.
define internal i32 @cbpv.print_other(i64 %value) noinline {
entry:
  %is.number = call i1 @cbpv.is_number(i64 %value)
  br i1 %is.number, label %number, label %other
number:
  %bits = call i64 @cbpv.untag(i64 %value)
  %printed = call i32 @cbpv.print_number(i64 %bits)
  ret i32 %printed
other:
  %is.array = call i1 @cbpv.is_array(i64 %value)
  %text = select i1 %is.array, i8* text("<array>"), i8* text("<thunk>")
  %said = call i32 @cbpv.say(i8* %text)
  ret i32 %said
}

define internal i32 @cbpv.print(i64 %whole) {
entry:
  br label %value
value:
  %current = phi i64 [ %whole, %entry ], [ %part, %last ]
  %open = phi i64 [ 0, %entry ], [ %opened, %last ]
  %tag = call i64 @cbpv.which_any(i64 %current)
  %is.data = icmp sge i64 %tag, 0
  br i1 %is.data, label %data, label %other
other:
  %other.status = call i32 @cbpv.print_other(i64 %current)
  br label %close
data:
  %name = call i8* @cbpv.shape(i64 %tag)
  %name.status = call i32 (i8*, ...) @printf(i8* text("@%s"), i8* %name)
  %name.length = call i64 @strlen(i8* %name)
  %name.end = getelementptr i8, i8* %name, i64 %name.length
  %letters = getelementptr i8, i8* %name.end, i64 1
  %count = call i64 @strlen(i8* %letters)
  %is.atom = icmp eq i64 %count, 0
  %has.failed = icmp slt i32 %name.status, 0
  %is.done = or i1 %is.atom, %has.failed
  br i1 %is.done, label %close, label %fields
fields:
  %opened = add i64 %open, 1
  %header = call i64 @cbpv.code(i64 %current)
  %traced = call i64 @cbpv.traced_fields(i64 %header)
  br label %field
field:
  %index = phi i64 [ 0, %fields ], [ %index.next, %inner ], [ %index.next, %number ]
  %passed = phi i64 [ 0, %fields ], [ %passed.next, %inner ], [ %passed.next, %number ]
  %is.first = icmp eq i64 %index, 0
  %before = select i1 %is.first, i8* text("("), i8* text(", ")
  call i32 @cbpv.say(i8* %before)
  %letter.at = getelementptr i8, i8* %letters, i64 %index
  %letter = load i8, i8* %letter.at
  %is.traced = icmp eq i8 %letter, 116
  %is.number = icmp eq i8 %letter, 110
  ; `passed` counts the traced fields before this one.
  %untraced = sub i64 %index, %passed
  %later = add i64 %traced, %untraced
  %word = select i1 %is.traced, i64 %passed, i64 %later
  %part = call i64 @cbpv.captured(i64 %current, i64 %word)
  %step = zext i1 %is.traced to i64
  %passed.next = add i64 %passed, %step
  %index.next = add i64 %index, 1
  %is.last = icmp eq i64 %index.next, %count
  br i1 %is.number, label %number, label %held
number:
  %number.status = call i32 @cbpv.print_number(i64 %part)
  br i1 %is.last, label %close, label %field
held:
  br i1 %is.last, label %last, label %inner
inner:
  call i32 @cbpv.print(i64 %part)
  br label %field
last:
  br label %value
close:
  %left = phi i64 [ %open, %other ], [ %open, %data ], [ %opened, %number ], [ %left.next, %bracket ]
  %status = phi i32 [ %other.status, %other ], [ %name.status, %data ], [ %number.status, %number ], [ %status.next, %bracket ]
  %is.closed = icmp eq i64 %left, 0
  br i1 %is.closed, label %done, label %bracket
bracket:
  %bracket.status = call i32 @cbpv.say(i8* text(")"))
  %status.next = or i32 %status, %bracket.status
  %left.next = sub i64 %left, 1
  br label %close
done:
  ret i32 %status
}

; As @cbpv.finish in main.ll, for any value.
define internal void @cbpv.finish_any(i64 %value, i32 %line, i32 %column) noreturn {
entry:
  %given = load i64, i64* @cbpv.given
  %taken = load i64, i64* @cbpv.taken
  %waits = icmp slt i64 %taken, %given
  br i1 %waits, label %surplus, label %print
surplus:
  call void @cbpv.stuck(i32 4, i32 %line, i32 %column)
  unreachable
print:
  %printed = call i32 @cbpv.print(i64 %value)
  %ended = call i32 @cbpv.say(i8* text("\0A"))
  %flushed = call i32 @fflush(i8* null)
  %written = or i32 %printed, %ended
  %all = or i32 %written, %flushed
  %failed = icmp slt i32 %all, 0
  br i1 %failed, label %lost, label %done
lost:
  call void @perror(i8* text("error: cannot write the output"))
  call void @exit(i32 1)
  unreachable
done:
  call void @exit(i32 0)
  unreachable
}
