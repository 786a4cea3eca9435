%{
#include "words.tab.h"
#define TOKEN(kind) do { count++; return kind; } while (0)
%}
%option noyywrap nodefault stack
%x COMMENT
DIGIT [0-9]
%%
{DIGIT}+                  { yylval.number = atoi(yytext); return NUMBER; }
[[:alpha:]_][[:alnum:]_]* TOKEN(NAME);
\"([^"\\\n]|\\.)*\"       return STRING;
"+"                       return yytext[0];
^"#".*$                   |
[ \t\r\n]+                ;
<INITIAL,COMMENT>"/*"     yy_push_state(COMMENT);
<COMMENT>{
  "*/"                    yy_pop_state();
  .|\n                    ;
}
<<EOF>>                   yyterminate();
%%
