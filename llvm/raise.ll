; Exceptions, on the platform's unwinder. Nothing here runs until one is thrown.
;
; `@raise` throws an object from `malloc`: the unwinder's header, and then the number.
;
;     class | how to free it | two words of the unwinder's | number
;
; Invariants:
; - Every landing pad under @cbpv.personality is a `@catch`, so the actions need not be read.
; - An exception of another class passes such a frame by.
; - The tables are LLVM's: pads count from the function's start, and call sites are in LEB128.

declare i32 @_Unwind_RaiseException(i8*)
declare void @_Unwind_Resume(i8*) noreturn
declare i8* @_Unwind_GetLanguageSpecificData(i8*)
declare i64 @_Unwind_GetRegionStart(i8*)
declare i64 @_Unwind_GetIP(i8*)
declare void @_Unwind_SetIP(i8*, i64)
declare void @_Unwind_SetGR(i8*, i32, i64)
declare i8* @malloc(i64)
declare void @free(i8*)

; "CBPVCBPV". Its address is what a `@catch` catches: LLVM would take a null there for everything.
@cbpv.class = private constant i64 4846524480429903958

define internal void @cbpv.discard(i32 %reason, i8* %exception) {
  call void @free(i8* %exception)
  ret void
}

; The unwinder returns only if nothing would catch it. No cleanup has run then.
define internal void @cbpv.raise(i64 %number, i32 %line, i32 %column) cold noinline noreturn {
entry:
  %exception = call i8* @malloc(i64 48)
  %none = icmp eq i8* %exception, null
  br i1 %none, label %exhausted, label %throw
exhausted:
  call void @cbpv.exhausted(i8* text("heap"), i64 0, i8* text("CBPV_HEAP"))
  unreachable
throw:
  %words = bitcast i8* %exception to i64*
  %class = load i64, i64* @cbpv.class
  store i64 %class, i64* %words
  %cleanup = getelementptr i64, i64* %words, i64 1
  store i64 ptrtoint (void (i32, i8*)* @cbpv.discard to i64), i64* %cleanup
  %payload = getelementptr i64, i64* %words, i64 4
  store i64 %number, i64* %payload
  call i32 @_Unwind_RaiseException(i8* %exception)
  call void @free(i8* %exception)
  call void @cbpv.stuck(i32 6, i32 %line, i32 %column)
  unreachable
}

define internal void @cbpv.resume(i8* %exception) alwaysinline noreturn {
  call void @_Unwind_Resume(i8* %exception)
  unreachable
}

; The number of an exception that has landed. No other class lands, but without that branch LLVM 14
; would find that a function with a `@catch` needs no unwind table.
define internal i64 @cbpv.caught(i8* %exception) noinline {
entry:
  %words = bitcast i8* %exception to i64*
  %class = load i64, i64* %words
  %own = load i64, i64* @cbpv.class
  %foreign = icmp ne i64 %class, %own
  br i1 %foreign, label %pass, label %take
pass:
  call void @_Unwind_Resume(i8* %exception)
  unreachable
take:
  %payload = getelementptr i64, i64* %words, i64 4
  %number = load i64, i64* %payload
  call void @free(i8* %exception)
  ret i64 %number
}

; Reads a number in LEB128, and moves the cursor past it.
define internal i64 @cbpv.leb128(i8** %cursor) {
entry:
  br label %next
next:
  %sum = phi i64 [ 0, %entry ], [ %more, %next ]
  %shift = phi i64 [ 0, %entry ], [ %further, %next ]
  %byte = call i8 @cbpv.byte(i8** %cursor)
  %low = and i8 %byte, 127
  %digit = zext i8 %low to i64
  %placed = shl i64 %digit, %shift
  %more = or i64 %sum, %placed
  %further = add i64 %shift, 7
  %goes.on = icmp slt i8 %byte, 0
  br i1 %goes.on, label %next, label %done
done:
  ret i64 %more
}

define internal i8 @cbpv.byte(i8** %cursor) {
  %at = load i8*, i8** %cursor
  %after = getelementptr i8, i8* %at, i64 1
  store i8* %after, i8** %cursor
  %byte = load i8, i8* %at
  ret i8 %byte
}

; The offset of the pad for the call at `offset`, or 0.
define internal i64 @cbpv.find_pad(i8* %table, i64 %offset) {
entry:
  %cursor = alloca i8*
  %second = getelementptr i8, i8* %table, i64 1
  store i8* %second, i8** %cursor
  %types = call i8 @cbpv.byte(i8** %cursor)
  %omitted = icmp eq i8 %types, -1
  br i1 %omitted, label %sites, label %skip
skip:
  call i64 @cbpv.leb128(i8** %cursor)
  br label %sites
sites:
  call i8 @cbpv.byte(i8** %cursor)
  %size = call i64 @cbpv.leb128(i8** %cursor)
  %first = load i8*, i8** %cursor
  %end = getelementptr i8, i8* %first, i64 %size
  br label %test
test:
  %at = load i8*, i8** %cursor
  %more = icmp ult i8* %at, %end
  br i1 %more, label %site, label %none
site:
  %start = call i64 @cbpv.leb128(i8** %cursor)
  %length = call i64 @cbpv.leb128(i8** %cursor)
  %pad = call i64 @cbpv.leb128(i8** %cursor)
  call i64 @cbpv.leb128(i8** %cursor)
  %within = sub i64 %offset, %start
  %inside = icmp ult i64 %within, %length
  br i1 %inside, label %found, label %test
found:
  ret i64 %pad
none:
  ret i64 0
}

; Its results are the unwinder's: 6 is "handler found", 7 "install the context" and 8 "go on".
define internal i32 @cbpv.personality(i32 %version, i32 %actions, i64 %class, i8* %exception, i8* %context) {
entry:
  %own = load i64, i64* @cbpv.class
  %foreign = icmp ne i64 %class, %own
  %table = call i8* @_Unwind_GetLanguageSpecificData(i8* %context)
  %bare = icmp eq i8* %table, null
  %idle = or i1 %foreign, %bare
  br i1 %idle, label %pass, label %look
look:
  %start = call i64 @_Unwind_GetRegionStart(i8* %context)
  %return = call i64 @_Unwind_GetIP(i8* %context)
  %after = sub i64 %return, %start
  %offset = sub i64 %after, 1
  %pad = call i64 @cbpv.find_pad(i8* %table, i64 %offset)
  %none = icmp eq i64 %pad, 0
  br i1 %none, label %pass, label %found
found:
  %searches = trunc i32 %actions to i1
  br i1 %searches, label %report, label %land
report:
  ret i32 6
land:
  %word = ptrtoint i8* %exception to i64
  %address = add i64 %start, %pad
  call void @_Unwind_SetGR(i8* %context, i32 0, i64 %word)
  call void @_Unwind_SetGR(i8* %context, i32 1, i64 1)
  call void @_Unwind_SetIP(i8* %context, i64 %address)
  ret i32 7
pass:
  ret i32 8
}
