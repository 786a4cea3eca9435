/* The entry points of a Bison parser with a flex scanner. All three are one translation unit, so
   that the compiler can inline across them. */

#include "parser.c"
#include "scanner.c"

/* flex scans in place. `size` counts the two zero bytes that it needs at the end. */
static void scan(char *text, size_t size) {
    yy_scan_buffer(text, size);
    BEGIN(INITIAL);
}

/* Puts back the byte that flex has replaced with a zero, and frees its state. */
static void finish(void) {
    *yy_c_buf_p = yy_hold_char;
    yy_delete_buffer(YY_CURRENT_BUFFER);
}

__attribute__((visibility("default"))) int recognize(char *text, size_t size) {
    scan(text, size);
    int status = yyparse();
    finish();
    return status == 0;
}

__attribute__((visibility("default"))) size_t count_tokens(char *text, size_t size) {
    size_t count = 0;
    scan(text, size);
    while (yylex() != YYEOF) count++;
    finish();
    return count;
}

int main(int count, char **arguments) {
    if (count != 2 || !(yyin = fopen(arguments[1], "rb"))) return 2;
    return yyparse();
}
