// Runs the JavaScript on standard input in QuickJS, by way of bytecode, and then meets its limits.

#include <quickjs.h>
#include <stdio.h>
#include <string.h>

static JSValue print(JSContext *context, JSValueConst self, int count, JSValueConst *values) {
    for (int index = 0; index < count; index++) {
        const char *text = JS_ToCString(context, values[index]);
        if (!text) return JS_EXCEPTION;
        printf(index ? " %s" : "%s", text);
        JS_FreeCString(context, text);
    }
    putchar('\n');
    return JS_UNDEFINED;
}

// Frees a result, and says whether it was an exception, which it prints.
static int threw(JSContext *context, JSValue result) {
    if (!JS_IsException(result)) {
        JS_FreeValue(context, result);
        return 0;
    }
    JSValue error = JS_GetException(context);
    printf("uncaught: ");
    print(context, JS_UNDEFINED, 1, &error);
    JS_FreeValue(context, error);
    return 1;
}

static JSValue eval(JSContext *context, const char *source, int flags) {
    return JS_Eval(context, source, strlen(source), "script", flags);
}

static JSValue eval_as_bytecode(JSContext *context, const char *source) {
    JSValue compiled = eval(context, source, JS_EVAL_FLAG_COMPILE_ONLY);
    if (JS_IsException(compiled)) return compiled;
    size_t size;
    uint8_t *bytes = JS_WriteObject(context, &size, compiled, JS_WRITE_OBJ_BYTECODE);
    JS_FreeValue(context, compiled);
    printf("%zu bytes of bytecode\n", size);
    JSValue function = JS_ReadObject(context, bytes, size, JS_READ_OBJ_BYTECODE);
    js_free(context, bytes);
    return JS_EvalFunction(context, function);
}

static int give_up(JSContext *context, void *calls) { return ++*(int *)calls > 5; }

int main(void) {
    static char script[1 << 16];
    fread(script, 1, sizeof script - 1, stdin);
    JSRuntime *runtime = JS_NewRuntime();
    JS_SetMaxStackSize(runtime, 4 << 20);
    JSContext *context = JS_NewContext(runtime);
    JSValue global = JS_GetGlobalObject(context);
    JS_SetPropertyStr(context, global, "print", JS_NewCFunction(context, print, "print", 1));
    JS_FreeValue(context, global);

    if (threw(context, eval_as_bytecode(context, script))) return 1;
    threw(context, eval(context, "export const a = await 6; print(a * 7)", JS_EVAL_TYPE_MODULE));
    JSContext *job;
    while (JS_ExecutePendingJob(runtime, &job) > 0) continue;

    threw(context, eval(context, "let let = (", 0));
    JS_RunGC(runtime);
    JS_SetMemoryLimit(runtime, 32 << 20);
    threw(context, eval(context, "new ArrayBuffer(1 << 28)", 0));
    int calls = 0;
    JS_SetInterruptHandler(runtime, give_up, &calls);
    threw(context, eval(context, "for (;;) try {} catch {}", 0));
    JS_FreeContext(context);
    JS_FreeRuntime(runtime);
}
