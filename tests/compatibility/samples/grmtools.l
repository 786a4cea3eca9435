%grmtools{!dot_matches_new_line}
%x COMMENT
%%
[0-9]+                 "NUMBER"
[A-Za-z_][A-Za-z0-9_]* "NAME"
"([^"\\\n]|\\.)*"      "STRING"
\+                     "+"
#.*                    ;
[ \t\r\n]+             ;
<INITIAL,COMMENT>/\*   <+COMMENT>;
<COMMENT>\*/           <-COMMENT>;
<COMMENT>.|\n          ;
