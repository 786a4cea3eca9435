 /* The patterns of the bundled `lua`. Its literals are put before these rules. */
%{
static int closer_length, is_string;
%}
%x LONG

HEX      [0-9A-Fa-f]
SHORT    \\[0-9]{1,2}
SIMPLE   \\[abfnrtv\\"']|\\\n\r?|\\\r\n?|\\z[ \t-\r]*
BYTE     \\x{HEX}{2}|\\([01][0-9]{2}|2[0-4][0-9]|25[0-5])
UNICODE  \\u\{0*(10{HEX}{4}|{HEX}{1,5})\}
ESCAPE   {SHORT}*({SIMPLE}|{BYTE}|{UNICODE})

%%
[A-Za-z_][A-Za-z0-9_]*                                        return T_NAME;
([0-9]+\.?[0-9]*|\.[0-9]+)([Ee][-+]?[0-9]+)?                  return T_NUMBER;
0[Xx]({HEX}+\.?{HEX}*|\.{HEX}+)([Pp][-+]?[0-9]+)?             return T_NUMBER;
\.?[0-9]({HEX}|\.|[Ee][-+])*                                  return YYUNDEF;
\.?0[Xx]({HEX}|\.|[Pp][-+]?)*                                 return YYUNDEF;
\"({ESCAPE}|{SHORT}+[^"\\\n\r0-9]|[^"\\\n\r])*{SHORT}*\"      return T_STRING;
'({ESCAPE}|{SHORT}+[^'\\\n\r0-9]|[^'\\\n\r])*{SHORT}*'        return T_STRING;
\[=*\[                                                        closer_length = yyleng; is_string = 1; BEGIN(LONG);
--\[=*\[                                                      closer_length = yyleng - 2; is_string = 0; BEGIN(LONG);
--([^\[\n\r][^\n\r]*|\[=*([^\[=\n\r][^\n\r]*)?)?              ;
[ \t-\r]+                                                     ;
 /* A `^` would cost every token a test, and `#!` is valid nowhere else. */
#![^\n]*                                                      ;
.|\n                                                          return YYUNDEF;

<LONG>[^\]]+|\]  ;
<LONG>\]=*\]     {
    if (yyleng != closer_length) {
        yyless(yyleng - 1);
    } else {
        BEGIN(INITIAL);
        if (is_string) return T_STRING;
    }
}
<LONG><<EOF>>    BEGIN(INITIAL); return YYUNDEF;
